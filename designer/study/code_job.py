"""The search for a code, and then its measurement, as one job for the coordinator."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from designer.codes.code import Code
from designer.errors import InputError
from designer.search.codes.measurement import measurement
from designer.search.codes.result import CodeResult
from designer.search.codes.rounds import CodeRounds
from designer.search.codes.state import CodePhase, CodeState, Entrant
from designer.simulation.simulation import Simulation
from designer.study.folder import Folder
from designer.study.search_job import Progress
from designer.study.workers import Step


class CodeJob:
    def __init__(
        self,
        folder: Folder,
        rounds: CodeRounds,
        state: CodeState,
        on_progress: Callable[[Progress], None] | None,
    ) -> None:
        self._folder, self._rounds, self._state = folder, rounds, state
        self._on_progress = on_progress
        self._leader: tuple[Entrant, Code] | None = None
        self._saved: CodeState | None = None
        self._simulation, self._in_round = self._measurement(), False

    @property
    def finished(self) -> bool:
        if self._simulation:
            return self._simulation.finished and not self._in_round  # its end may add a point
        return self._state.phase is CodePhase.MEASURE

    @property
    def budget(self) -> int | None:
        return self._state.budget

    @property
    def result(self) -> CodeResult:
        state, simulation = self._rounds.counted(self._state), self._simulation
        if self.finished and not state.entrants:
            raise InputError(
                f"{self._folder.path}: no base matrix within these limits had a lift of full rank; "
                "allow more degrees or edges, or raise the budget"
            )
        curves = [simulation.points(k) for k in range(len(simulation.curves))] if simulation else []
        return CodeResult(
            problem=self._rounds.problem,
            status="finished" if self.finished else "paused",
            evaluations=state.evaluations,
            code=self._code(state.entrants[0]) if state.entrants else None,
            decoder=self._rounds.arena.decoder,
            design_iterations=state.entrants[0].recipe.iterations if state.entrants else None,
            threshold=state.threshold,
            history=state.history,
            points=curves[0] if curves else [],
            rival_points=curves[1] if curves[1:] else [],
            seed=simulation.curves[0].seed if simulation else None,
            folder=self._folder.path,
        )

    def steps(self, slots: int) -> Mapping[int, Step]:
        return (
            self._simulation.steps(slots) if self._simulation else self._rounds.steps(self._state)
        )

    def record(self, place: int, outcome: Any) -> None:
        if self._simulation is None:
            self._state = replace(self._state, outcomes=self._state.outcomes | {place: outcome})
            return
        self._simulation.record(place, outcome)
        totals = [{repr(p): t for p, t in each.items()} for each in self._simulation.totals]
        self._state, self._in_round = replace(self._state, measured=totals), True

    def end_round(self) -> None:
        self._in_round = False
        if self._simulation is None:
            self._state = self._rounds.after_round(self._state)
        if self._simulation is None or self._simulation.finished:
            self._simulation = self._measurement()

    def report(self) -> None:
        if self._on_progress:
            now, budget = self._rounds.counted(self._state), self._rounds.effort(self._state)
            best = self._rounds.foretold(now.entrants[0]) if now.entrants else -1.0
            self._on_progress(Progress(now.phase.value, now.evaluations, budget.evaluations, best))

    def save(self) -> None:
        if self._saved is not self._state:
            self._folder.write_state(self._rounds.problem, self._state)
            if self._rounds.counted(self._state).entrants:
                self._folder.write_code(self.result)
            self._saved = self._state

    def _measurement(self) -> Simulation | None:
        state = self._state
        if state.phase is not CodePhase.MEASURE or not state.entrants:
            return None
        return measurement(self._rounds, state, self._code(state.entrants[0]))

    def _code(self, entrant: Entrant) -> Code:
        if self._leader is None or self._leader[0].shifts != entrant.shifts:
            self._leader = (entrant, entrant.code(ordered=True))
        return self._leader[1]
