"""Local worker processes. This file imports little, so that they can be started at once."""

import gc
import importlib
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import joblib
import psutil

from designer import limits
from designer.errors import whole_number


def job_count(jobs: int | None) -> int:
    return int(joblib.cpu_count()) if jobs is None else whole_number("jobs", jobs, 1, limits.JOBS)


def local_backend(jobs: int) -> dict[str, Any]:
    """For `joblib.parallel_config`. With the same settings, joblib keeps the same processes."""
    return {
        "backend": "loky",
        "n_jobs": jobs,
        "max_nbytes": None,
        "inner_max_num_threads": 1,
        "initializer": _become_worker,
        "initargs": (os.getpid(),),
    }


def kill_processes() -> None:
    # Not the pool's own shutdown, which prints a traceback if it has tasks queued.
    for process in multiprocessing.active_children():
        if process.name.startswith("LokyProcess"):
            process.terminate()


@contextmanager
def started_early(jobs: int) -> Iterator[None]:
    """For a program's main thread: let the workers import while it does, and end them with it."""
    if jobs == 1:
        yield
        return
    # A new process inherits this, so Ctrl-C cannot reach it while it starts.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    with joblib.parallel_config(**local_backend(jobs)):
        first_task = joblib.Parallel(return_as="generator")([joblib.delayed(int)()])
    signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        kill_processes()
        with suppress(RuntimeError):
            list(first_task)


def _become_worker(coordinator: int) -> None:
    """Leave Ctrl-C to the coordinator, and die with it: joblib's workers would linger."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_after, args=(coordinator,), daemon=True).start()
    importlib.import_module("designer.search.plan")
    gc.freeze()  # or each collection, and the exit, would walk through all of numba and SciPy


def _exit_after(pid: int) -> None:
    try:
        coordinator = psutil.Process(pid)
        while coordinator.is_running() and coordinator.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    finally:
        os._exit(1)
