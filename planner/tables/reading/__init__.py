"""Finding the parts of a published input-output table. `read.read_table` is the way in."""
