"""Where steps run: on threads, on local processes, or on a Dask cluster."""

import queue
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Future
from contextlib import closing, contextmanager
from multiprocessing.pool import ThreadPool
from typing import Any, Protocol

from designer.errors import DesignerError
from designer.study.blas import single_threaded_blas
from designer.study.cluster import Cluster
from designer.study.processes import Processes, job_count

Step = Callable[[], Any]


class Pool(Protocol):
    @property
    def slots(self) -> int:
        """How many steps it can run at once."""

    def submit(self, step: Step) -> Future[Any]: ...

    def check(self, error: BaseException | None) -> None:
        """Raise a `DesignerError` if the pool is the cause of this error, or of a long wait."""

    def close(self) -> None:
        """Abandon the steps under way."""


class Workers:
    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._done: queue.SimpleQueue[tuple[int, Future[Any]]] = queue.SimpleQueue()
        self._futures: list[Future[Any]] = []  # Dask drops a task whose future is dropped

    @property
    def slots(self) -> int:
        return self._pool.slots

    def submit(self, steps: Mapping[int, Step]) -> None:
        with self._explained():
            self._futures = [self._pool.submit(step) for step in steps.values()]
        for place, future in zip(steps, self._futures, strict=True):
            future.add_done_callback(lambda done, place=place: self._done.put((place, done)))  # type: ignore[misc]

    def next_outcome(self, timeout: float) -> tuple[int, Any] | None:
        try:
            place, future = self._done.get(timeout=timeout)
        except queue.Empty:
            self._pool.check(None)
            return None
        with self._explained():
            return place, future.result()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except BrokenExecutor:
            raise DesignerError("a worker process was killed, perhaps for want of memory") from None
        except Exception as error:
            self._pool.check(error)
            raise


class _Threads:
    """Unlike a `ThreadPoolExecutor`'s, these do not hold up a program that wants to end."""

    def __init__(self, jobs: int) -> None:
        self.slots, self._pool = jobs, ThreadPool(jobs)

    def submit(self, step: Step) -> Future[Any]:
        future: Future[Any] = Future()
        self._pool.apply_async(step, (), {}, future.set_result, future.set_exception)
        return future

    def check(self, error: BaseException | None) -> None:
        """Threads fail only as their steps do."""

    def close(self) -> None:
        self._pool.terminate()


@contextmanager
def open_workers(
    jobs: int | None, scheduler: str | None, *, compiled: bool = False
) -> Iterator[Workers]:
    """`compiled` steps spend their time outside Python, so threads serve them."""
    count = job_count(jobs)
    pool: Pool
    if scheduler is not None:
        pool = Cluster(scheduler)
    else:
        pool = _Threads(count) if compiled or count == 1 else Processes(count)
    with closing(pool), single_threaded_blas():
        yield Workers(pool)
