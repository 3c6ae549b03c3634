"""What a user waits for, and how studies scale. Runs on Linux only."""

import json
import signal
import statistics
import time
from contextlib import chdir, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from unittest import mock

import psutil

import designer
from benchmarks.measure import best_seconds, command, start, table
from designer.study.journal import Journal
from designer.study.search_job import SearchJob

PROBLEM = "shokrollahi-storn"


def fresh():
    return mkdtemp(dir=".")


def run(problem, *options, **environment):
    return command("run", problem, "--out", fresh(), *options, **environment)


def peak_memory_mb(*arguments):
    """Of all the command's processes together, with shared pages counted once."""
    process, peak = start(*arguments), 0
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_full_info().pss for member in family))
        time.sleep(0.1)
    return peak / 2**20


def pause_seconds(number):
    process = start("run", "half-rate-8", "--out", fresh())
    time.sleep(12)
    began = time.perf_counter()
    process.send_signal(number)
    process.wait()
    return time.perf_counter() - began


def waiting():
    row, cache = table("what", "measured"), str(Path(fresh()).resolve())
    first = run(PROBLEM, NUMBA_CACHE_DIR=cache).seconds
    command("reproduce", "--out", fresh())  # compiles the rest
    names = (PROBLEM, "richardson-urbanke", "bazzi")
    warm = [statistics.median(run(name).seconds for _ in range(3)) for name in names]
    row("`--help`", f"{statistics.median(command('--help').seconds for _ in range(5)):.2f} s")
    for name, seconds in zip(names, warm, strict=True):
        row(f"`run {name}`", f"{seconds:.1f} s")
    row("compiling, added to the first run", f"{first - warm[0]:.0f} s")
    row("`reproduce`", f"{command('reproduce', '--out', fresh()).seconds:.0f} s")
    for verb in (("run", PROBLEM), ("reproduce",)):
        row(f"memory of `{verb[0]}`", f"{peak_memory_mb(*verb, '--out', fresh()):.0f} MB")
    slowest = max(map(pause_seconds, (signal.SIGINT, signal.SIGTERM)))
    row("from Ctrl-C or SIGTERM to exit", f"{slowest:.1f} s")


def two_jobs():
    row = table("study", "one job, s", "two jobs, s", "ratio")
    for problem, engine, budget in (
        (PROBLEM, "de", 1_000_000),
        (PROBLEM, "de", 3_000_000),
        ("half-rate-8", "gradient", 20_000),
        ("half-rate-8", "gradient", 60_000),
    ):
        options = ("--engine", engine, "--evaluations", budget, "--jobs")
        one, two = (best_seconds(partial(run, problem, *options, jobs), 2) for jobs in (1, 2))
        row(f"{problem}, {engine}, {budget:,}", f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}")


def ten_times():
    row = table("engine", "budget", "seconds", "largest process, MB", "disk, kB")
    for engine, budget in (("de", 100_000), ("optuna", 1_000), ("gradient", 5_000)):
        for evaluations in (budget, 10 * budget):
            folder = fresh()
            options = ("--engine", engine, "--evaluations", evaluations)
            usage = command("run", PROBLEM, "--out", folder, *options)
            disk = sum(path.stat().st_size for path in Path(folder).iterdir()) / 1000
            used = json.loads(Path(folder, "design.json").read_text())["evaluations"]
            row(
                engine,
                f"{used:,}",
                f"{usage.seconds:.1f}",
                f"{usage.resident_mb:.0f}",
                f"{disk:.0f}",
            )


def timed(owner, name, timings):
    method = getattr(owner, name)

    def timing(*arguments):
        began = time.perf_counter()
        result = method(*arguments)
        timings.append(time.perf_counter() - began)
        return result

    return mock.patch.object(owner, name, timing)


def coordinator():
    row = table("engine", "checkpoints", "step, ms", "coordinator, ms a step", "workers")
    for problem, engine in ((PROBLEM, "de"), (PROBLEM, "optuna"), ("half-rate-8", "gradient")):
        steps, options = [], {"engine": engine, "evaluations": 10**9, "jobs": 2}
        options["on_progress"] = lambda _, steps=steps: steps.append(
            (time.perf_counter(), time.process_time())
        )
        folder = fresh()
        designer.run(problem, folder, time_limit=20 if engine == "gradient" else 10, **options)
        (began, busy_before), (ended, busy) = steps[-len(steps) // 3], steps[-1]
        count = len(steps[-len(steps) // 3 :]) - 1
        step, own = 2 * (ended - began) / count, (busy - busy_before) / count

        saving = []
        with timed(SearchJob, "save", saving), timed(Journal, "record_round", saving):
            designer.resume(folder, jobs=2, time_limit=10)

        cells = (f"{step * 1e3:.0f}", f"{own * 1e3:.1f}", f"{step / own:.0f}")
        row(engine, f"{sum(saving) / 10:.1%}", *cells)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch, chdir(scratch):
        for part in (waiting, two_jobs, ten_times, coordinator):
            part()
