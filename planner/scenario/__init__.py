"""A scenario: its settings, their checks, and the data they give each period."""
