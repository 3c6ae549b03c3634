"""The last phase: climb from the best distinct designs to their very summits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from designer.search.ascent import ascend, ascent_allowance
from designer.search.engines.protocol import Run
from designer.search.region import Region
from designer.search.scoring import Candidate, Tally

_ITERATIONS = 20_000
_MOST_ROUNDS = 4


@dataclass(frozen=True)
class Polish:
    starts: int

    def first_runs(self, region: Region, leaders: Sequence[Candidate]) -> list[Run]:
        return [Run([leader.point], [leader.score]) for leader in leaders[: self.starts]]

    def next_runs(self, runs: Sequence[Run], rounds_done: int) -> list[Run]:
        ranked = sorted(runs, key=lambda run: -run.scores[0])
        return [run for run in ranked[:2] if not run.settled] if rounds_done < _MOST_ROUNDS else []

    def allowance(self, region: Region) -> int:
        return min(ascent_allowance(region, _ITERATIONS), 150)

    def step(self, tally: Tally, run: Run, rng: np.random.Generator, allowance: int) -> Run:
        point, score, settled = ascend(
            tally,
            np.array(run.points[0]),
            iterations=_ITERATIONS,
            least_gain=1e-8,
            strides=(0.3, 0.03),
            allowance=allowance,
        )
        return Run([point.tolist()], [score], settled)
