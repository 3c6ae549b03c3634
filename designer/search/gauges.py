"""Objectives in the form that a climb needs: smooth growths, the largest being 1 / objective."""

from typing import NamedTuple

import numpy as np

from designer.arrays import Floats, Mask
from designer.evolution.gradients import growths_and_gradients, threshold_and_gradient
from designer.evolution.thresholds import Objective
from designer.search.region import Region


class Reading(NamedTuple):
    growths: Floats
    slopes: Floats  # [growth, coordinate]

    @property
    def height(self) -> float:
        return float(1 / self.growths.max())


class Gauge:
    """Reads an objective at points whose coordinates outside `used` are 0.

    The strict threshold gives one growth a bottleneck. Any other objective gives a single one,
    and must have a number of iterations.
    """

    def __init__(self, region: Region, objective: Objective, used: Mask) -> None:
        self._region, self._objective = region, objective
        reach = region.joint(used.astype(float))
        rows, columns = reach.any(axis=1), reach.any(axis=0)
        self._x, self._y, self._window = region.x[rows], region.y[columns], np.ix_(rows, columns)
        self._capacity = 1 - region.problem.design_rate
        self._guess = 0.9 * self._capacity

    def read(self, point: Floats) -> Reading:
        joint = self._region.joint(point)
        growths, slopes = self._measure(joint[self._window])
        if not np.isfinite(growths.sum() + slopes.sum()):  # at a fold of the curve: turn back
            growths, slopes = np.full_like(growths, 1e3 / self._capacity), np.zeros_like(slopes)
        whole = np.zeros((len(slopes), *joint.shape))
        whole[:, self._window[0], self._window[1]] = slopes
        return Reading(growths, self._region.pull_back(point, whole))

    def _measure(self, joint: Floats) -> tuple[Floats, Floats]:
        # A trace of edges gives an unused degree typical neighbours, and so a gradient.
        joint = joint + 1e-10 * (joint.sum(axis=1, keepdims=True) + joint.sum(axis=0) + 1e-6)
        goal = self._objective
        if goal.iterations is None or goal.residual is None:
            return growths_and_gradients(self._x, self._y, joint, capacity=self._capacity)
        value, slope = threshold_and_gradient(
            self._x,
            self._y,
            joint,
            iterations=goal.iterations,
            residual=goal.residual,
            protect=goal.protect,
            guess=self._guess,
        )
        self._guess = max(value, 1e-9)
        return np.array([1 / self._guess]), -slope[np.newaxis] / self._guess**2
