"""Engines, and the plan that orders their steps. Nothing here knows a channel."""
