"""The multivector and its functions: checks and dispatch, and no formulas."""
