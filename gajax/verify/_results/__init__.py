"""Cells, the report, its file, and comparisons between runs."""
