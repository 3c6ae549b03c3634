"""Degree distributions, the joint distribution and the block family: values, no I/O."""
