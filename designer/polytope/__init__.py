"""The feasible set and its coordinates. Nothing here knows a threshold."""
