"""An objective near a point: smooth bottlenecks, the largest of which is 1 / objective."""

from typing import NamedTuple

import numpy as np

from designer.arrays import Floats, Mask
from designer.channels.objective import Objective
from designer.ensemble.joint import unchecked_ensemble
from designer.search.landscape import Landscape


class Linearisation(NamedTuple):
    bottlenecks: Floats
    gradients: Floats  # [bottleneck, coordinate]

    @property
    def objective(self) -> float:
        return float(1 / self.bottlenecks.max())


class Lineariser:
    """For a climbable objective, at points whose coordinates outside `used` are 0."""

    def __init__(self, landscape: Landscape, objective: Objective, used: Mask) -> None:
        self._landscape, self._objective, polytope = landscape, objective, landscape.polytope
        reach = polytope.joint(used.astype(float))
        rows, columns = reach.any(axis=1), reach.any(axis=0)
        self._x, self._y = polytope.x[rows], polytope.y[columns]
        self._window = np.ix_(rows, columns)
        self._capacity = landscape.channel.capacity(landscape.rate)
        self._guess = 0.9 * self._capacity

    def at(self, point: Floats) -> Linearisation:
        scape = self._landscape
        joint = scape.polytope.joint(point)
        ensemble = unchecked_ensemble(self._x, self._y, joint[self._window])
        values, slopes = scape.channel.scorer.bottlenecks(
            ensemble, self._objective, scape.rate, self._guess
        )
        if np.isfinite(values.sum() + slopes.sum()):
            self._guess = 1 / max(float(values[0]), 1e-9)
        else:  # at a fold of the curve of fixed points: turn back
            values, slopes = np.full_like(values, 1e3 / self._capacity), np.zeros_like(slopes)
        whole = np.zeros((len(slopes), *joint.shape))
        whole[:, self._window[0], self._window[1]] = slopes
        return Linearisation(values, scape.polytope.pull_back(point, whole))
