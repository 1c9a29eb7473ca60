"""Cells and TOML in, economies and scenarios out, and back."""
