"""Feasible sets. Each is a polytope {z ≥ 0, A z = b} with a map from its points to joints.

Sums, marginals, rate and linear limits are rows of A, so no candidate ever needs a penalty.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.optimize import nnls

from designer.arrays import Floats, Integers, Mask
from designer.ensemble.block import block_ensemble
from designer.ensemble.marginal import Marginal
from designer.search.conditions import conditions_of
from designer.search.problem import Block, Problem
from designer.search.transport import fill_joints

# On a free side, a degree with a smaller share of the edges could not be built, and is dropped.
THINNEST_DEGREE = 1e-4
_DENSEST_START = 100


class Region(ABC):
    def __init__(self, problem: Problem, matrix: Floats, value: Floats) -> None:
        self.problem, self.matrix, self.value = problem, matrix, value
        self.x, self.y = problem.variable_degrees, problem.check_degrees
        self.size: int = matrix.shape[1]

    @abstractmethod
    def joint(self, point: Floats) -> Floats: ...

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

    def from_cube(self, cube: Floats) -> list[Floats | None]:
        """Map each row of `cube`, in [0, 1], onto the region. Faces are reached exactly."""
        # Squaring makes sparse points, where the good designs are, likely.
        return [self.nearest(row**2) for row in cube]

    def random_point(self, rng: np.random.Generator) -> Floats | None:
        target = rng.dirichlet(np.full(self.size, rng.choice([0.1, 1.0])))
        return self.nearest(target, self._some_coordinates(rng))

    def perturbed(self, point: Floats, rng: np.random.Generator) -> Floats | None:
        """A point far enough from this one to lie in another basin, yet much like it."""
        share = rng.uniform(0.05, 0.4)
        target = (1 - share) * point + share * rng.dirichlet(np.full(self.size, 0.1))
        return self.nearest(target, self._some_coordinates(rng) | (point > 0))

    def _some_coordinates(self, rng: np.random.Generator) -> Mask:
        """All of a small region's. Of a large one's, those of some degrees: dense points are slow."""
        rows, columns = np.ones(len(self.x), dtype=bool), np.ones(len(self.y), dtype=bool)
        if not isinstance(self.problem.variable, Marginal):
            rows = _sample(self.x, max(_DENSEST_START // len(self.y), 10), rng)
            rows |= np.isin(self.x, self.problem.objective.protect)
        if not isinstance(self.problem.check, Marginal):
            columns = _sample(self.y, max(_DENSEST_START // int(rows.sum()), 4), rng)
        return self.slacks | self.feeding(np.outer(rows, columns))

    def nearest(self, target: Floats, allowed: Mask | None = None) -> Floats | None:
        """The closest point that has no thin degree and uses only `allowed` coordinates, if any."""
        allowed = np.ones(self.size, dtype=bool) if allowed is None else allowed.copy()
        while (point := _project(self.matrix, self.value, target, allowed)) is not None:
            thin = self._thin_coordinates(point)
            if not thin.any():
                return point
            allowed &= ~thin
            if (point > 0).sum() > _DENSEST_START // 2:  # ample, and far quicker than all of them
                allowed &= (point > 0) | self.slacks
        return None

    def _thin_coordinates(self, point: Floats) -> Mask:
        joint = self.joint(point)
        thin = np.zeros(joint.shape)
        for side, axis in ((self.problem.variable, 1), (self.problem.check, 0)):
            if not isinstance(side, Marginal):
                share = joint.sum(axis=axis, keepdims=True)
                thin += (share > 0) & (share < THINNEST_DEGREE)
        return self.feeding(thin > 0) & ~self.feeding(thin == 0)

    def feeding(self, cells: Mask) -> Mask:
        """The coordinates that can put edges into any of these cells."""
        return np.asarray(
            self.pull_back(np.ones(self.size), cells[np.newaxis].astype(float))[0] > 0
        )


class Joints(Region):
    """Every joint that meets the problem's conditions: z is the cells of P, then the slacks."""

    def __init__(self, problem: Problem) -> None:
        c = conditions_of(problem)
        cells = c.on_variable[:, :, np.newaxis] + c.on_check[:, np.newaxis, :]
        super().__init__(problem, np.hstack([cells.reshape(len(cells), -1), c.on_slack]), c.value)

    def joint(self, point: Floats) -> Floats:
        return point[: len(self.x) * len(self.y)].reshape(len(self.x), len(self.y))

    def pull_back(self, point: Floats, gradients: Floats) -> Floats:
        cells = gradients.reshape(len(gradients), -1)
        return np.hstack([cells, np.zeros((len(cells), self.size - cells.shape[1]))])

    def independent(self, variable: Floats, check: Floats, slack: Floats) -> Floats:
        return np.append(np.outer(variable, check), slack)

    def perturbed(self, point: Floats, rng: np.random.Generator) -> Floats | None:
        if rng.random() < 0.3:
            return super().perturbed(point, rng)
        # Summits differ mostly in which degrees they use, so hand a degree's edges to a neighbour.
        moved = point.copy()
        for _ in range(rng.integers(1, 3)):
            lines = self.joint(moved) if rng.random() < 0.5 else self.joint(moved).T
            source = rng.choice(np.flatnonzero(lines.any(axis=1)))
            heir = np.clip(source + rng.choice([-2, -1, -1, 1, 1, 2]), 0, len(lines) - 1)
            edges = rng.choice([0.5, 1.0]) * lines[source]
            lines[source] -= edges
            lines[heir] += edges
        repaired = self.nearest(moved, (moved > 0) | self.slacks)
        return super().perturbed(point, rng) if repaired is None else repaired


class Transport(Joints):
    """The joints of two fixed marginals, which have coordinates with none to spare."""

    @property
    def dimension(self) -> int:
        return (len(self.x) - 1) * (len(self.y) - 1)

    @property
    def cube_dimension(self) -> int:
        return self.dimension

    def from_cube(self, cube: Floats) -> list[Floats | None]:
        joints = fill_joints(self.value[: len(self.x)], self.value[len(self.x) :], cube)
        return list(joints.reshape(len(cube), -1))

    def random_point(self, rng: np.random.Generator) -> Floats | None:
        """A mix of a few random vertices. It is sparse, which keeps a climb from it quick."""
        point = np.zeros(self.size)
        for weight in rng.dirichlet(np.ones(3)):
            rows, columns = rng.permutation(len(self.x)), rng.permutation(len(self.y))
            sums = (self.value[rows], self.value[len(self.x) + columns])
            vertex = fill_joints(*sums, np.ones((1, self.dimension)))[0]
            self.joint(point)[np.ix_(rows, columns)] += weight * vertex
        return point

    def perturbed(self, point: Floats, rng: np.random.Generator) -> Floats | None:
        share = rng.uniform(0.05, 0.4)
        return (1 - share) * point + share * np.asarray(self.random_point(rng))


class Products(Region):
    """The independent joints P = λρᵀ that meet the conditions: z is λ, ρ, then the slacks."""

    def __init__(self, problem: Problem) -> None:
        c = conditions_of(problem)
        super().__init__(problem, np.hstack([c.on_variable, c.on_check, c.on_slack]), c.value)

    def parts(self, point: Floats) -> list[Floats]:
        return np.split(point, [len(self.x), len(self.x) + len(self.y)])

    def joint(self, point: Floats) -> Floats:
        variable, check, _ = self.parts(point)
        return np.outer(variable, check)

    def pull_back(self, point: Floats, gradients: Floats) -> Floats:
        variable, check, slack = self.parts(point)
        by_slack = np.zeros((len(gradients), len(slack)))
        return np.hstack([gradients @ check, variable @ gradients, by_slack])

    def independent(self, variable: Floats, check: Floats, slack: Floats) -> Floats:
        return np.concatenate([variable, check, slack])


class Blocks(Region):
    """The block construction: z is (1 − q, q)."""

    def __init__(self, problem: Problem, block: Block) -> None:
        if block.q is None:
            super().__init__(problem, np.ones((1, 2)), np.ones(1))
        else:
            super().__init__(problem, np.eye(2), np.array([1 - block.q, block.q]))
        random = problem.independent()
        paired = block_ensemble(random.variable, random.check, permutation=block.permutation, q=1)
        self._ends = np.array([random.joint, paired.joint])

    def joint(self, point: Floats) -> Floats:
        return np.asarray(point[0] * self._ends[0] + point[1] * self._ends[1])

    def pull_back(self, point: Floats, gradients: Floats) -> Floats:
        return np.tensordot(gradients, self._ends, axes=([1, 2], [1, 2]))

    def independent(self, variable: Floats, check: Floats, slack: Floats) -> Floats:
        return np.array([1.0, 0.0])

    @property
    def cube_dimension(self) -> int:
        return self.dimension

    def from_cube(self, cube: Floats) -> list[Floats | None]:
        return list(np.hstack([1 - cube, cube]))


def region_of(problem: Problem) -> Region:
    if problem.block:
        return Blocks(problem, problem.block)
    return Transport(problem) if problem.is_fixed else Joints(problem)


def _sample(degrees: Integers, count: int, rng: np.random.Generator) -> Mask:
    """Up to `count` degrees, spread evenly on a logarithmic scale."""
    chances = 1 / degrees / (1 / degrees).sum()
    return np.isin(degrees, rng.choice(degrees, min(count, len(degrees)), replace=False, p=chances))


def _project(matrix: Floats, value: Floats, target: Floats, allowed: Mask) -> Floats | None:
    """The point of {z ≥ 0, A z = b, z = 0 where not allowed} nearest `target`, or None."""
    a, weight = matrix[:, allowed], 1e7
    if not allowed.any():
        return None
    z = target[allowed]
    if z.min() < 0 or np.abs(a @ z - value).max() > 1e-9:
        system = np.vstack([weight * a, np.eye(len(z))])
        try:
            z = nnls(system, np.append(weight * value, z), maxiter=30 * len(system))[0]
        except RuntimeError:  # it cycled
            return None
    z[z < 1e-13] = 0
    # The weight leaves a small error. Correcting in proportion to z keeps zeros and signs.
    for _ in range(3):
        root = np.sqrt(z)
        z = np.maximum(z + root * np.linalg.lstsq(a * root, value - a @ z, rcond=1e-12)[0], 0)
    if np.abs(a @ z - value).max() > 1e-13 or (a @ z == 0)[value > 0].any():
        return None
    point = np.zeros(len(allowed))
    point[allowed] = z
    return point
