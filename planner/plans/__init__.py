"""One variant solved: the plan, its tables and its checks."""
