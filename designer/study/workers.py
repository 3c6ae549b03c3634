"""Hand steps to joblib: in this process, on local processes, or on a Dask cluster."""

import queue
import threading
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from functools import partial

import joblib

from designer.errors import DesignerError
from designer.search.state import Outcome
from designer.search.steps import Step
from designer.study.cluster import Cluster
from designer.study.processes import job_count, kill_processes, local_backend

_STALL_SECONDS = 5


class Workers:
    """joblib blocks, so it runs in a thread, and the coordinator stays free to pause."""

    def __init__(self, jobs: int, cluster: Cluster | None) -> None:
        self._jobs, self._cluster = jobs, cluster
        self._outcomes: queue.SimpleQueue[tuple[int, Outcome] | BaseException] = queue.SimpleQueue()
        self._stopped = threading.Event()
        self._feeder: threading.Thread | None = None
        self._last_news = time.monotonic()

    def submit(self, steps: Mapping[int, Step]) -> None:
        self._feeder = threading.Thread(target=self._feed, args=(steps,), daemon=True)
        self._feeder.start()

    def next_outcome(self, timeout: float) -> tuple[int, Outcome] | None:
        try:
            news = self._outcomes.get(timeout=timeout)
        except queue.Empty:
            if self._cluster and time.monotonic() > self._last_news + _STALL_SECONDS:
                self._cluster.check_stall()
                self._last_news = time.monotonic()
            return None
        if isinstance(news, BrokenExecutor):
            raise DesignerError("a worker process was killed, perhaps for want of memory")
        if isinstance(news, BaseException):
            raise self._cluster.explain(news) if self._cluster else news
        if self._cluster:
            self._cluster.note_progress()
        self._last_news = time.monotonic()
        return news

    def stop(self) -> None:
        """Abandon the steps under way."""
        self._stopped.set()
        if self._cluster:
            self._cluster.close()
        elif self._feeder:
            self._feeder.join(0.1)
            deadline = time.monotonic() + 1
            # Looped, since the feeder may still be starting the processes.
            while self._jobs > 1 and self._feeder.is_alive() and time.monotonic() < deadline:
                kill_processes()
                self._feeder.join(0.1)

    def _feed(self, steps: Mapping[int, Step]) -> None:
        # No arguments: joblib would scatter large ones to a Dask worker, and lose them with it.
        calls = [joblib.delayed(partial(_placed, place, step))() for place, step in steps.items()]
        try:
            cluster = self._cluster
            config = {"backend": cluster.backend()} if cluster else local_backend(self._jobs)
            with joblib.parallel_config(**config):
                run = joblib.Parallel(
                    return_as="generator_unordered", batch_size=1, pre_dispatch="all"
                )
                for news in run(call for call in calls if not self._stopped.is_set()):
                    self._outcomes.put(news)
        except BaseException as error:
            self._outcomes.put(error)


@contextmanager
def open_workers(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    workers = Workers(job_count(jobs), None if scheduler is None else Cluster(scheduler))
    try:
        yield workers
    finally:
        workers.stop()


def _placed(place: int, step: Step) -> tuple[int, Outcome]:
    return place, step()
