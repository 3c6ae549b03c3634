"""A search as a job for the coordinator."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from designer.search.result import Result, result_of
from designer.search.rounds import Rounds
from designer.search.state import Outcome, Phase, State
from designer.search.steps import Step
from designer.study.folder import Folder


@dataclass(frozen=True)
class Progress:
    phase: str
    evaluations: int
    budget: int | None
    best: float  # below 0 while no design reaches min_threshold


class SearchJob:
    def __init__(
        self,
        folder: Folder,
        rounds: Rounds,
        state: State,
        on_progress: Callable[[Progress], None] | None,
    ) -> None:
        self._folder, self._rounds, self._state = folder, rounds, state
        self._on_progress = on_progress
        self._saved: tuple[State, Result] | None = None
        self._record_round: Callable[[State], None] = lambda _: None
        if rounds.problem.search.engine == "optuna":
            from designer.study.journal import Journal  # Optuna is slow to import

            self._record_round = Journal(folder.journal, rounds.problem.name, state).record_round

    @property
    def finished(self) -> bool:
        return self._state.phase is Phase.FINISHED

    @property
    def result(self) -> Result:
        """As of the last checkpoint."""
        assert self._saved
        return self._saved[1]

    def steps(self, slots: int) -> dict[int, Step]:
        return self._rounds.steps(self._state)

    def record(self, place: int, outcome: Outcome) -> None:
        self._state = replace(self._state, outcomes=self._state.outcomes | {place: outcome})

    def end_round(self) -> None:
        self._record_round(self._state)
        self._state = self._rounds.after_round(self._state)

    def report(self) -> None:
        if self._on_progress:
            now = self._rounds.counted(self._state)
            best = now.standing.best.score
            self._on_progress(Progress(now.phase.value, now.evaluations, now.budget, best))

    def save(self) -> None:
        state = self._state
        if self._saved is None or self._saved[0] is not state:
            self._folder.write_state(self._rounds.problem, state)
            result = result_of(self._rounds, state, self._folder.path)
            self._folder.write_designs(result)
            self._saved = (state, result)
