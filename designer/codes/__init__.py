"""From an ensemble to a parity-check matrix and back; peeling and simulation."""
