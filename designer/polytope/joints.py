"""The polytopes whose coordinates are the cells of P."""

import numpy as np

from designer.arrays import Floats, Mask
from designer.polytope.polytope import Polytope
from designer.polytope.scaling import scale_onto
from designer.polytope.transport import fill_joints
from designer.problem.equations import Equations


class Joints(Polytope):
    """Every joint that meets the equations: z is the cells of P, then the slacks."""

    def __init__(self, c: Equations) -> None:
        cells = c.on_variable[:, :, np.newaxis] + c.on_check[:, np.newaxis, :]
        super().__init__(c, np.hstack([cells.reshape(len(cells), -1), c.on_slack]), c.value)

    def joint(self, point: Floats) -> Floats:
        shape = (*point.shape[:-1], len(self.x), len(self.y))
        return point[..., : len(self.x) * len(self.y)].reshape(shape)

    def pull_back(self, point: Floats, gradients: Floats) -> Floats:
        cells = gradients.reshape(len(gradients), -1)
        return np.hstack([cells, np.zeros((len(cells), self.size - cells.shape[1]))])

    def independent(self, variable: Floats, check: Floats, slack: Floats) -> Floats:
        return np.append(np.outer(variable, check), slack)

    @property
    def cube_dimension(self) -> int:
        return self.size + len(self.x) + len(self.y)

    def from_cube(self, cube: Floats) -> tuple[Floats, Mask]:
        """A cell's weight is its own coordinate times its row's and its column's.

        So one coordinate can drop a whole degree, as the good designs do with most.
        """
        points, rows, columns = np.split(cube**2, [self.size, self.size + len(self.x)], axis=1)
        points, (free_rows, free_columns) = points.copy(), self.equations.free
        cells = self.joint(points)
        cells *= rows[:, :, np.newaxis] if free_rows else 1
        cells *= columns[:, np.newaxis] if free_columns else 1
        cells /= np.maximum(cells.sum(axis=(1, 2), keepdims=True), 1e-300)
        usable, pending = np.zeros(len(cube), dtype=bool), np.ones(len(cube), dtype=bool)
        while pending.any():
            usable = scale_onto(self.matrix, self.value, points, pending) | (usable & ~pending)
            thin = self.thin_cells(cells)
            pending = usable & thin.any(axis=(1, 2))
            cells[thin] = 0
        return points, usable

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

    def from_cube(self, cube: Floats) -> tuple[Floats, Mask]:
        joints = fill_joints(self.value[: len(self.x)], self.value[len(self.x) :], cube)
        return joints.reshape(len(cube), -1), np.ones(len(cube), dtype=bool)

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
