"""The search for a code of one length: base matrices, their lifts, a race, and a measurement."""
