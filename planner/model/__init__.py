"""The mathematics, stated once in Pyomo and compiled to a sparse programme."""
