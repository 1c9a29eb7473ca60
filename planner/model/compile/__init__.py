"""From the rules, or from a Pyomo model, to one sparse programme."""
