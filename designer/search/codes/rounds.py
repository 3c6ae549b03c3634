"""The search for a code as a pure state machine, like the one for an ensemble.

Its phases: anneal bases, each lifted once and measured; lift the best again with more care; race
the lifts, halving the field in each heat; find the winner's threshold. Measuring it comes after.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from designer.errors import InputError
from designer.problem.problem import Problem
from designer.problem.shapes import shapes_of
from designer.search.codes.arena import Arena, Sample
from designer.search.codes.effort import Effort
from designer.search.codes.recipes import Recipes
from designer.search.codes.state import CodeOutcome, CodePhase, CodeState, Entrant
from designer.search.codes.steps import Heat, Relift, Scouting, Threshold, Trial

Step = Callable[[], CodeOutcome]

_TRIALS_A_ROUND, _FIRST_TRIALS, _FIRST_MOVES = 6, 2, 3_000
_EXPLORING_SHARE = 0.5
_KEPT, _PARENTS, _LIFTS_A_BASE = 32, 5, 3
_FIRST_GAP = 4.0


class CodeRounds:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.arena, self._shapes = problem, Arena.of(problem), shapes_of(problem)
        self._recipes = Recipes(problem, self._shapes, self.arena)

    def start(self) -> CodeState:
        return CodeState(self.problem.search.evaluations)

    def effort(self, state: CodeState) -> Effort:
        iterations = self._recipes.usual_iterations
        return Effort.of(self.problem, self.arena, self._shapes[0], iterations, state.budget)

    def steps(self, state: CodeState) -> dict[int, Step]:
        """The steps of the current round that have no outcome yet, by their place in it."""
        steps_in = {
            CodePhase.BASES: self._trials,
            CodePhase.LIFTS: self._lifts,
            CodePhase.RACE: self._heats,
            CodePhase.THRESHOLD: self._last_looks,
        }
        steps = enumerate(steps_in[state.phase](state))
        return {place: step for place, step in steps if place not in state.outcomes}

    def after_round(self, state: CodeState) -> CodeState:
        outcomes = [outcome for _, outcome in sorted(state.outcomes.items())]
        state = replace(self.counted(state), rounds=state.rounds + 1)
        samples, effort = [each.sample for each in outcomes if each.sample], self.effort(state)
        if state.phase is CodePhase.BASES and state.evaluations < effort.evaluations:
            return state
        if state.phase is CodePhase.BASES:
            return replace(state, phase=CodePhase.LIFTS if state.entrants else CodePhase.MEASURE)
        if state.phase is CodePhase.THRESHOLD:
            gap = self.arena.gap(samples[0]) if samples else None
            state = replace(state, threshold=outcomes[0].threshold, rival_gap=gap)
            return replace(state, phase=CodePhase.MEASURE, most_frames=effort.measurement)
        if state.phase is CodePhase.LIFTS:
            fit = sum(
                e.has_four_cycles == state.entrants[0].has_four_cycles for e in state.entrants
            )
            state = replace(state, racing=min(effort.entrants, fit))
        else:
            state = self._after_heat(state, samples)
        return replace(state, phase=CodePhase.RACE if state.racing > 1 else CodePhase.THRESHOLD)

    def counted(self, state: CodeState) -> CodeState:
        """With the outcomes so far, in the order of their steps."""
        entrants, evaluations, history = state.entrants, state.evaluations, list(state.history)
        for _, outcome in sorted(state.outcomes.items()):
            evaluations += outcome.evaluations
            if outcome.entrant:
                entrants = sorted([*entrants, outcome.entrant], key=lambda e: e.standing)[:_KEPT]
                if entrants[0] is outcome.entrant:
                    history.append((evaluations, self.foretold(outcome.entrant)))
        return replace(
            state, entrants=entrants, evaluations=evaluations, history=history, outcomes={}
        )

    def foretold(self, entrant: Entrant) -> float:
        """The noise that it should bear at the goal, by the frames that it was chosen on."""
        return self.arena.noise_for(entrant.gap, self.arena.goal)

    def with_budget(self, state: CodeState, budget: int) -> CodeState:
        """Raise the budget: anneal on from the codes found, then race and measure afresh."""
        if budget == state.budget:
            return state
        state = self.counted(state)
        if budget <= max(state.budget or 0, state.evaluations):
            raise InputError(
                "evaluations is the study's total budget and can only rise: "
                f"it must be above {max(state.budget or 0, state.evaluations)}, got {budget}"
            )
        kept = {key: getattr(state, key) for key in ("evaluations", "entrants", "history")}
        return CodeState(budget, rounds=state.rounds + 1, **kept)

    def _trials(self, state: CodeState) -> list[Step]:
        """The first round is short, so that a usable code exists at once."""
        effort, is_first = self.effort(state), state.rounds == 0
        left = effort.evaluations - state.evaluations
        moves = min(_FIRST_MOVES, -(-left // 3)) if is_first else effort.moves
        count = _FIRST_TRIALS if is_first else self.problem.search.runs or _TRIALS_A_ROUND
        parents, trials = _best_bases(state.entrants)[:_PARENTS], list[Step]()
        for place, done in enumerate(range(0, left, moves)[:count]):
            rng, base = np.random.default_rng((*self._seed(state, place), 2)), []
            if is_first:
                recipe = self._recipes.plain(place)
            elif not parents or state.evaluations < _EXPLORING_SHARE * effort.evaluations:
                recipe = self._recipes.random(rng)
            else:
                parent = parents[int(len(parents) * rng.random() ** 2)]
                recipe = self._recipes.near(parent, rng)
                is_heir = recipe.shape.rows == len(parent.base) and rng.random() < 0.7
                base = parent.base if is_heir else []
            care = effort.first_look if is_first else effort.screening
            then = Relift(
                self.arena, recipe, base, care, self._gap(state), self._seed(state, place)
            )
            trials.append(Trial(then, self._recipes.rules(recipe), min(moves, left - done)))
        return trials

    def _lifts(self, state: CodeState) -> list[Step]:
        effort = self.effort(state)
        bases = _best_bases(state.entrants)[: -(-effort.entrants // _LIFTS_A_BASE)] * _LIFTS_A_BASE
        return [
            Relift(
                self.arena,
                e.recipe,
                e.base,
                effort.relifting,
                self._gap(state),
                self._seed(state, k),
            )
            for k, e in enumerate(bases)
        ]

    def _heats(self, state: CodeState) -> list[Step]:
        count, frames = self.effort(state).heat(state.racing)
        noise = self.arena.noise_for(self._gap(state), self.arena.level(count * frames))
        seeds = np.random.default_rng(self._seed(state, 0)).integers(2**63, size=count).tolist()
        return [
            Heat(self.arena, entrant, noise, frames, seed)
            for entrant in state.entrants[: state.racing]
            for seed in seeds
        ]

    def _after_heat(self, state: CodeState, samples: list[Sample]) -> CodeState:
        """A heat counts for twice as much as all that came before it."""
        count, field = len(samples) // state.racing, []
        for k, entrant in enumerate(state.entrants[: state.racing]):
            own = Sample.pooled(samples[k * count : (k + 1) * count])
            field.append(entrant.judged(self.arena, own, share=2 / 3))
        field.sort(key=lambda entrant: entrant.gap)
        return replace(state, entrants=field, racing=(state.racing + 1) // 2)

    def _last_looks(self, state: CodeState) -> list[Step]:
        steps: list[Step] = [Threshold(self.arena, state.entrants[0])]
        if self.problem.code and (rival := self.problem.code.rival):
            frames = 4 * self.effort(state).relifting.frames
            steps.append(
                Scouting(self.arena, rival, self._gap(state), frames, self._seed(state, 0))
            )
        return steps

    def _gap(self, state: CodeState) -> float:
        """Where the leader's waterfall lies."""
        return state.entrants[0].waterfall(self.arena) if state.entrants else _FIRST_GAP

    def _seed(self, state: CodeState, place: int) -> tuple[int, ...]:
        return self.problem.search.seed, state.rounds, place


def _best_bases(entrants: list[Entrant]) -> list[Entrant]:
    """The best lift of each base."""
    return [
        e for k, e in enumerate(entrants) if all(e.base != other.base for other in entrants[:k])
    ]
