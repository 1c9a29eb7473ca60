"""Input-output and growth mathematics on labelled data."""
