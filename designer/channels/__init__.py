"""Thresholds, gradients, bounds and decoders, behind the protocol in `protocol.py`."""
