"""Frames in, error rates with intervals out, for any channel."""
