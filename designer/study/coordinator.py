"""The loop that turns a plan into steps and their outcomes into checkpoints. The only writer."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from designer.errors import DesignerError, real_number
from designer.search.plan import Plan
from designer.search.result import Result, result_of
from designer.search.state import Phase, State
from designer.study.folder import Folder
from designer.study.workers import Workers

_CHECKPOINT_SECONDS = 1.0
_CHECKPOINT_SHARE = 0.03  # of the time, at most, where a checkpoint is slow to write
_FIRST_STEP_GRACE_SECONDS = 1.5


@dataclass(frozen=True)
class Progress:
    phase: str
    evaluations: int
    budget: int | None
    best: float  # below 0 while no design reaches min_threshold


class Pause:
    """When to stop early: once `stop` is set, or after `time_limit` seconds."""

    def __init__(self, time_limit: float | None, stop: threading.Event | None) -> None:
        seconds = math.inf if time_limit is None else real_number("time_limit", time_limit)
        self._deadline, self._stop = time.monotonic() + seconds, stop or threading.Event()
        # Starting workers can use up a short limit, and resuming would then never get anywhere.
        self._grace = _FIRST_STEP_GRACE_SECONDS if seconds else 0

    def is_due(self, *, progressed: bool) -> bool:
        deadline = self._deadline + (0 if progressed else self._grace)
        return self._stop.is_set() or time.monotonic() >= deadline


class Coordinator:
    def __init__(self, folder: Folder, plan: Plan, state: State) -> None:
        self._folder, self._plan, self._state = folder, plan, state
        self._saved: tuple[State, Result] | None = None
        self._next_checkpoint = 0.0
        self._record_round: Callable[[State], None] = lambda _: None
        if plan.problem.search.engine == "optuna":
            from designer.study.journal import Journal  # Optuna is slow to import

            self._record_round = Journal(folder.journal, plan.problem.name, state).record_round

    def run(
        self, workers: Workers, pause: Pause, on_progress: Callable[[Progress], None] | None
    ) -> Result:
        """Search until finished or paused. However that ends, what was found is saved."""
        try:
            try:
                self.checkpoint()
                self._search(workers, pause, on_progress or (lambda _: None))
            finally:
                result = self.checkpoint()
        except DesignerError as error:
            advice = f"`designer resume` goes on from the last checkpoint in {self._folder.path}"
            raise DesignerError(f"{error}. {advice}") from None
        return result

    def checkpoint(self) -> Result:
        state, began = self._state, time.monotonic()
        if self._saved is None or self._saved[0] is not state:
            self._folder.write_state(self._plan.problem, state)
            result = result_of(self._plan, state)
            self._folder.write_designs(result)
            first, self._saved = self._saved is None, (state, result)
            took = 0 if first else time.monotonic() - began  # the first may include compiling
            self._next_checkpoint = began + max(_CHECKPOINT_SECONDS, took / _CHECKPOINT_SHARE)
        return self._saved[1]

    def _search(self, workers: Workers, pause: Pause, report: Callable[[Progress], None]) -> None:
        awaited, progressed = 0, False
        report(self._progress())
        while self._state.phase is not Phase.FINISHED and not pause.is_due(progressed=progressed):
            if not awaited and (steps := self._plan.steps(self._state)):
                workers.submit(steps)
                awaited = len(steps)
            try:
                news = workers.next_outcome(timeout=0.05) if awaited else None
            except DesignerError:
                if pause.is_due(progressed=True):  # the signal reached the workers too
                    return
                raise
            if news:
                place, outcome = news
                self._state = replace(self._state, outcomes=self._state.outcomes | {place: outcome})
                awaited, progressed = awaited - 1, True
            if not awaited:
                self._record_round(self._state)
                self._state = self._plan.after_round(self._state)
            if news:
                report(self._progress())
            if time.monotonic() >= self._next_checkpoint:
                self.checkpoint()

    def _progress(self) -> Progress:
        state = self._plan.tallied(self._state)
        return Progress(
            state.phase.value, state.evaluations, state.budget, state.standing.best.score
        )
