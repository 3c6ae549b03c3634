"""The three engines at equal time, and how a default search grows with the degrees allowed."""

import time
from tempfile import TemporaryDirectory

import designer
from benchmarks.measure import table

ENGINES = ("de", "optuna", "gradient")


def search(problem, **options):
    with TemporaryDirectory() as folder:
        began = time.perf_counter()
        return designer.run(problem, folder, **options), time.perf_counter() - began


def equal_time():
    row = table("problem", "seconds", *ENGINES)
    for name, seconds in (("shokrollahi-storn", 5), ("half-rate-8", 30)):
        options = {"evaluations": 10**9, "time_limit": seconds}
        results = [search(name, engine=engine, **options)[0] for engine in ENGINES]
        row(name, seconds, *(f"{r.best.threshold:.6f} ({r.evaluations:,})" for r in results))


def growth():
    row = table("variable, check degrees", "cells", "seconds", "independent", "correlated")
    for x, y in ((4, 12), (8, 16), (15, 18), (30, 20)):
        result, seconds = search(
            designer.Problem(variable=range(2, x + 1), check=range(3, y + 1), rate=0.5)
        )
        found = (f"{design.threshold:.6f}" for design in (result.independent, result.best))
        row(f"2–{x}, 3–{y}", (x - 1) * (y - 2), f"{seconds:.0f}", *found)


if __name__ == "__main__":
    search("bazzi")  # compiles the kernels
    equal_time()
    growth()
