"""Marginals, the joint distribution, the block family, the protograph: values, no I/O."""
