"""The formulas of the geometric models, fits and splines."""
