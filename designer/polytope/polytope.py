"""A feasible set: a polytope {z ≥ 0, A z = b} with a map from its points to joints.

Sums, marginals, rate and linear limits are rows of A, so no candidate ever needs a penalty.
"""

from abc import ABC, abstractmethod

import numpy as np

from designer.arrays import Floats, Integers, Mask
from designer.polytope.projection import project
from designer.problem.equations import Equations

# On a free side, a degree with a smaller share of the edges could not be built, and is dropped.
THINNEST_DEGREE = 1e-4
_DENSEST_START = 100


class Polytope(ABC):
    def __init__(self, equations: Equations, matrix: Floats, value: Floats) -> None:
        self.equations, self.matrix, self.value = equations, matrix, value
        self.x, self.y = equations.x, equations.y
        self.size: int = matrix.shape[1]

    @abstractmethod
    def joint(self, point: Floats) -> Floats:
        """P for one point, or for each of a stack."""

    @abstractmethod
    def pull_back(self, point: Floats, gradients: Floats) -> Floats:
        """Turn gradients in P, [k, x, y], into gradients in z, [k, coordinate]."""

    @abstractmethod
    def independent(self, variable: Floats, check: Floats, slack: Floats) -> Floats:
        """The point for P = λρᵀ."""

    @property
    def dimension(self) -> int:
        return self.size - int(np.linalg.matrix_rank(self.matrix))

    @property
    def cube_dimension(self) -> int:
        return self.size

    @property
    def slacks(self) -> Mask:
        return ~self.feeding(np.ones((len(self.x), len(self.y)), dtype=bool))

    def from_cube(self, cube: Floats) -> tuple[Floats, Mask]:
        """Map each row of `cube`, in [0, 1], to a point; and say which rows have one."""
        raise NotImplementedError  # only the independent rival has no need of it

    def random_point(self, rng: np.random.Generator) -> Floats | None:
        target = rng.dirichlet(np.full(self.size, rng.choice([0.1, 1.0])))
        return self.nearest(target, self._some_coordinates(rng))

    def perturbed(self, point: Floats, rng: np.random.Generator) -> Floats | None:
        """A point far enough from this one to lie in another basin, yet much like it."""
        share = rng.uniform(0.05, 0.4)
        target = (1 - share) * point + share * rng.dirichlet(np.full(self.size, 0.1))
        return self.nearest(target, self._some_coordinates(rng) | (point > 0))

    def _some_coordinates(self, rng: np.random.Generator) -> Mask:
        """All of them, or in a large polytope those of some degrees: dense points are slow."""
        rows, columns = np.ones(len(self.x), dtype=bool), np.ones(len(self.y), dtype=bool)
        if self.equations.free[0]:
            rows = _sample(self.x, max(_DENSEST_START // len(self.y), 10), rng)
            rows |= np.isin(self.x, self.equations.protected)
        if self.equations.free[1]:
            columns = _sample(self.y, max(_DENSEST_START // int(rows.sum()), 4), rng)
        return self.slacks | self.feeding(np.outer(rows, columns))

    def nearest(self, target: Floats, allowed: Mask | None = None) -> Floats | None:
        """The closest point that has no thin degree and uses only `allowed` coordinates, if any."""
        allowed = np.ones(self.size, dtype=bool) if allowed is None else allowed.copy()
        while (point := project(self.matrix, self.value, target, allowed)) is not None:
            thin = self._thin_coordinates(point)
            if not thin.any():
                return point
            allowed &= ~thin
            if (point > 0).sum() > _DENSEST_START // 2:  # ample, and far quicker than all of them
                allowed &= (point > 0) | self.slacks
        return None

    def thin_cells(self, joints: Floats) -> Mask:
        """The cells of free degrees that are in use, but too thin; for one joint or a stack."""
        thin = np.zeros(joints.shape, dtype=bool)
        for is_free, axis in zip(self.equations.free, (-1, -2), strict=True):
            if is_free:
                share = joints.sum(axis=axis, keepdims=True)
                thin |= (share > 0) & (share < THINNEST_DEGREE)
        return thin

    def _thin_coordinates(self, point: Floats) -> Mask:
        thin = self.thin_cells(self.joint(point))
        return self.feeding(thin) & ~self.feeding(~thin)

    def feeding(self, cells: Mask) -> Mask:
        """The coordinates that can put edges into any of these cells."""
        return np.asarray(
            self.pull_back(np.ones(self.size), cells[np.newaxis].astype(float))[0] > 0
        )


def _sample(degrees: Integers, count: int, rng: np.random.Generator) -> Mask:
    """Up to `count` degrees, spread evenly on a logarithmic scale."""
    chances = 1 / degrees / (1 / degrees).sum()
    return np.isin(degrees, rng.choice(degrees, min(count, len(degrees)), replace=False, p=chances))
