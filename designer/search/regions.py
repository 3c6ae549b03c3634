"""The kinds of feasible set."""

import numpy as np

from designer.arrays import Floats
from designer.ensemble.block import block_ensemble
from designer.search.conditions import conditions_of
from designer.search.problem import Block, Problem
from designer.search.region import Region
from designer.search.transport import fill_joints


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
        return np.asarray((1 - share) * point + share * np.asarray(self.random_point(rng)))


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
