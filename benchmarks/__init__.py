"""Each module prints the tables of docs/figures.md: `python -m benchmarks.NAME`."""
