"""A search as a pure state machine: a state gives a round of steps, their outcomes the next state.

Nothing here depends on time, on workers, or on the order in which outcomes arrive. So a search
that is paused, killed or spread over a cluster takes the very steps of one that is not.
"""

from dataclasses import replace

import numpy as np

from designer.errors import InputError
from designer.search.choice import engine_and_polish
from designer.search.engines.polish import Polish
from designer.search.engines.protocol import Engine
from designer.search.engines.rival import RivalSearch
from designer.search.problem import Problem
from designer.search.region import THINNEST_DEGREE, Region
from designer.search.regions import Products, region_of
from designer.search.scoring import Candidate, confirmed_score
from designer.search.state import Phase, Standing, State
from designer.search.steps import Advance, Confirm, Step

_HISTORY_POINTS = 1_000


class Plan:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.region, self.products = region_of(problem), Products(problem)
        engine, self._polish = engine_and_polish(problem.search.engine)
        self._engines: dict[Phase, Engine] = {
            Phase.RIVAL: RivalSearch(),
            Phase.RIVAL_POLISH: Polish(starts=2),
            Phase.ENGINE: engine,
            Phase.POLISH: self._polish,
        }

    def start(self) -> State:
        """The first state. It holds an independent design, so no result is ever worse than one."""
        rng = np.random.default_rng(0)
        attempts = (self.products.random_point(rng) for _ in range(50))
        point = next((point for point in attempts if point is not None), None)
        if self.problem.is_fixed:
            point = self.products.value
        if point is None:
            raise InputError(
                f"rate = {self.problem.design_rate:.12g} cannot be met by degrees that each "
                f"carry at least {THINNEST_DEGREE:g} of the edges; move it or the limits a little"
            )
        first = Candidate(point.tolist(), confirmed_score(self.products, point))
        state = State(self.problem.search.evaluations, Phase.RIVAL, Standing.of(first))
        return self._moved_on(self._past_rival(state) if self.problem.is_fixed else state)

    def steps(self, state: State) -> dict[int, Step]:
        """The steps of the current round that have no outcome yet, by their place in it."""
        if state.phase is Phase.FINISHED:
            return {}
        region, engine = self.region_in(state.phase), self._engines[state.phase]
        seed = (self.problem.search.seed, list(Phase).index(state.phase), state.rounds)
        proposal = state.standing.proposal
        steps: dict[int, Step] = {-1: Confirm(region, proposal)} if proposal else {}
        for place, allowance in enumerate(self._allowances(state)):
            steps[place] = Advance(region, engine, state.runs[place], (*seed, place), allowance)
        return {place: step for place, step in steps.items() if place not in state.outcomes}

    def after_round(self, state: State) -> State:
        """Fold in a round whose steps all have outcomes."""
        stepped = {place: outcome.run for place, outcome in state.outcomes.items() if outcome.run}
        state = self.tallied(state)
        if stepped:
            runs = [stepped.get(place, run) for place, run in enumerate(state.runs)]
            runs = self._engines[state.phase].next_runs(runs, state.wave_rounds + 1)
            state = replace(
                state, runs=runs, rounds=state.rounds + 1, wave_rounds=state.wave_rounds + 1
            )
        return self._moved_on(state)

    def tallied(self, state: State) -> State:
        """Count the outcomes so far, in the order of their steps."""
        standing = replace(state.standing, proposal=None)
        evaluations, history = state.evaluations, list(state.history)
        for _, outcome in sorted(state.outcomes.items()):
            if not state.phase.seeks_rival:
                for spent, score in outcome.records:
                    if score > history[-1][1]:
                        history.append((evaluations + spent, score))
                evaluations += outcome.evaluations
            if outcome.best:
                standing = standing.admit(outcome.best)
        if len(history) > _HISTORY_POINTS:
            history = history[:-1:2] + history[-1:]
        return replace(
            state, standing=standing, evaluations=evaluations, history=history, outcomes={}
        )

    def with_budget(self, state: State, budget: int) -> State:
        """Raise the budget, going back to where a search with that budget would have differed."""
        least = state.budget or self.tallied(state).evaluations
        if budget < least:
            raise InputError(
                f"evaluations is the study's total budget and can only rise: "
                f"it must be at least {least}, got {budget}"
            )
        if budget == state.budget:
            return state
        if state.fork:
            found = filter(None, (state.kept, self.tallied(state).standing.best))
            kept = max(found, key=lambda candidate: candidate.score)
            return self._moved_on(replace(state.fork, budget=budget, kept=kept))
        raised = replace(state, budget=budget)
        if self._allowances(raised) != self._allowances(state):
            raised = replace(raised, outcomes={})
        return self._moved_on(raised)

    def region_in(self, phase: Phase) -> Region:
        return self.products if phase.seeks_rival else self.region

    def _allowances(self, state: State) -> list[int]:
        """Evaluations for each run's next step, in full until the budget runs out."""
        if state.phase is Phase.FINISHED:
            return []
        full = self._engines[state.phase].allowance(self.region_in(state.phase))
        if state.budget is None or state.phase.seeks_rival:
            return [full] * len(state.runs)
        left = state.budget - state.evaluations
        if state.phase is Phase.ENGINE and self.problem.search.polish:
            needed = 2 * self._polish.starts * self._polish.allowance(self.region)
            left -= min(state.budget // 5, needed)
        return [min(full, left - done) for done in range(0, left, full)[: len(state.runs)]]

    def _moved_on(self, state: State) -> State:
        """Start waves and phases until there is a step to take, or the search is over."""
        while state.phase is not Phase.FINISHED:
            engine, region = self._engines[state.phase], self.region_in(state.phase)
            budgeted = state.phase is Phase.ENGINE and state.budget is not None
            if budgeted or not (state.runs or state.rounds):
                # Under a budget, a run that has converged makes way for a fresh one.
                fresh = engine.first_runs(region, state.standing.leaders)[len(state.runs) :]
                wave_rounds = state.wave_rounds if state.runs else 0
                state = replace(state, runs=state.runs + fresh, wave_rounds=wave_rounds)
            allowances = self._allowances(state)
            whole = state.runs and sum(allowances) == len(state.runs) * engine.allowance(region)
            if state.phase is Phase.ENGINE and not whole and state.fork is None:
                state = replace(state, fork=replace(state, kept=None))
            if allowances or state.standing.proposal:
                break
            state = self._next_phase(replace(state, runs=[], rounds=0, wave_rounds=0))
        return state

    def _next_phase(self, state: State) -> State:
        if state.phase is Phase.RIVAL:
            return replace(state, phase=Phase.RIVAL_POLISH)
        if state.phase is Phase.RIVAL_POLISH:
            return self._past_rival(state)
        if state.phase is Phase.ENGINE:
            phase = Phase.POLISH if self.problem.search.polish else Phase.FINISHED
            return replace(state, phase=phase, engine_score=state.standing.best.score)
        return replace(state, phase=Phase.FINISHED)

    def _past_rival(self, state: State) -> State:
        rival, block = state.standing.best, self.problem.block
        point = self.region.independent(*self.products.parts(np.array(rival.point)))
        first = Candidate(point.tolist(), rival.score)
        if block and block.q is not None:
            first = Candidate(
                [1 - block.q, block.q], confirmed_score(self.region, self.region.value)
            )
        state = replace(state, rival=rival, standing=Standing.of(first), history=[(0, first.score)])
        if self.region.dimension == 0:
            return replace(state, phase=Phase.FINISHED, evaluations=1)
        return replace(state, phase=Phase.ENGINE)
