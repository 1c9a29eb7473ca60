"""The Newton system of a plan, factored period by period. The staircase and penalty methods share it."""
