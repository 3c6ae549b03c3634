"""The unit of work that is sent to a worker. Its outcome depends on its fields alone."""

from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from designer.search.engines.protocol import Engine, Run
from designer.search.region import Region
from designer.search.scoring import Candidate, Tally
from designer.search.state import Outcome


@dataclass(frozen=True)
class Advance:
    """Take one run a step further."""

    region: Region
    engine: Engine
    run: Run
    seed: tuple[int, ...]
    allowance: int

    def __call__(self) -> Outcome:
        threadpool_limits(1)  # how BLAS splits a sum among threads changes its last bits
        tally = Tally(self.region)
        run = self.engine.step(tally, self.run, np.random.default_rng(self.seed), self.allowance)
        return Outcome(run, tally.evaluations, tally.best, tally.records)


@dataclass(frozen=True)
class Confirm:
    """Put a proposed record to bisection."""

    region: Region
    proposal: Candidate

    def __call__(self) -> Outcome:
        tally = Tally(self.region)
        tally.confirm(np.array(self.proposal.point))
        return Outcome(None, 0, tally.best, tally.records)


Step = Advance | Confirm
