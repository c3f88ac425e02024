"""The inputs that are scored: regions, families, and the exact values behind them."""
