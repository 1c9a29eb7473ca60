"""A programme in, a verified solution out; a file per method."""
