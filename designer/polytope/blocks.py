"""The line of the block construction."""

import numpy as np

from designer.arrays import Floats, Mask
from designer.ensemble.block import block_ensemble
from designer.ensemble.joint import Ensemble
from designer.polytope.polytope import Polytope
from designer.problem.constraints import Block
from designer.problem.equations import Equations


class Blocks(Polytope):
    """The block construction: z is (1 − q, q)."""

    def __init__(self, c: Equations, random: Ensemble, block: Block) -> None:
        if block.q is None:
            super().__init__(c, np.ones((1, 2)), np.ones(1))
        else:
            super().__init__(c, np.eye(2), np.array([1 - block.q, block.q]))
        paired = block_ensemble(random.variable, random.check, permutation=block.permutation, q=1)
        self._ends = np.array([random.joint, paired.joint])

    def joint(self, point: Floats) -> Floats:
        return np.asarray((point[..., np.newaxis, np.newaxis] * self._ends).sum(axis=-3))

    def pull_back(self, point: Floats, gradients: Floats) -> Floats:
        return np.tensordot(gradients, self._ends, axes=([1, 2], [1, 2]))

    def independent(self, variable: Floats, check: Floats, slack: Floats) -> Floats:
        return np.array([1.0, 0.0])

    @property
    def cube_dimension(self) -> int:
        return self.dimension

    def from_cube(self, cube: Floats) -> tuple[Floats, Mask]:
        return np.hstack([1 - cube, cube]), np.ones(len(cube), dtype=bool)
