"""What the user asks: sides, objective, constraints, settings, and why it may be infeasible."""
