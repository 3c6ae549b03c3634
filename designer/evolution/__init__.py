"""Density evolution: the only place that knows the erasure recursion."""
