"""The design problem, its feasible set, and the search as a series of pure steps."""
