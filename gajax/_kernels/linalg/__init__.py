"""The inverse and the polar decomposition."""
