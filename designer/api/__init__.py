"""The calls that take whatever their commands take, and hand values down to the other folders."""
