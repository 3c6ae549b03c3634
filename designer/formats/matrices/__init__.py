"""Parity-check matrices and protographs, one file a format. `reading.py` tells them apart."""
