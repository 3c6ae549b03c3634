"""Local ascent by SLSQP with exact gradients.

The threshold has a kink wherever two bottlenecks tie, which is just where good designs lie. So
each bottleneck is a constraint of its own, and what is optimised is the level that all clear.
"""

from contextlib import suppress

import numpy as np
from scipy.linalg import orth
from scipy.optimize import linprog, minimize

from designer.arrays import Floats, Mask
from designer.evolution.thresholds import Objective
from designer.search.gauges import Gauge, Reading
from designer.search.region import Region

_NEWCOMERS, _MOST_MOVING = 12, 100
_PATIENCE = 30  # evaluations without a gain, after which SLSQP is only turning on the spot
_CRUMB = 1e-7  # a share that SLSQP was on its way to removing
_ABOVE_FLOOR = 1 + 1e-7


def climb(
    region: Region, start: Floats, goal: Objective, *, floor: float, allowance: int, stride: float
) -> tuple[Floats, int]:
    """Ascend from a feasible point, keeping the strict threshold above `floor`.

    `stride` is SLSQP's unit of length, which sets the size of its first steps.
    Returns a feasible point and the evaluations used. The gauges can err, so the caller must
    check that the point is really better.
    """
    ascent = _Ascent(region, start, goal, floor, allowance)
    with suppress(_Halt):
        ascent.run(stride)
    for allowed in (*((ascent.best > least) | region.slacks for least in (_CRUMB, 0)), None):
        if (point := region.nearest(ascent.best, allowed)) is not None:
            return point, ascent.evaluations
    return start, ascent.evaluations


class _Halt(Exception):
    """Raised through SLSQP, which has no other way to stop in a line search."""


class _Ascent:
    """Minimise t over (z, t), with the goal's growths under t and the floor's under 1 / floor."""

    def __init__(
        self, region: Region, start: Floats, goal: Objective, floor: float, allowance: int
    ) -> None:
        self._region, self._floor, self._allowance = region, floor, allowance
        objectives = [goal, Objective()] if floor else [goal]
        everywhere = np.ones(region.size, dtype=bool)
        readings = [Gauge(region, objective, everywhere).read(start) for objective in objectives]
        self.best, self.evaluations, self._last_gain = start, 1, 1
        self._height = self._unit = readings[0].height
        self._moving = _working_set(region, start, *self._margins(readings, 1.0))
        used = self._moving | (start > 0)
        self._gauges = [Gauge(region, objective, used) for objective in objectives]
        self._cached: tuple[bytes, list[Reading]] = (b"", [])

    def run(self, stride: float) -> None:
        unit = np.append(np.full(self._moving.sum(), stride), 1.0)
        start = np.append(self.best[self._moving], 1.0) / unit
        # SLSQP needs equalities that are independent of one another.
        plane = np.pad(orth(self._region.matrix[:, self._moving].T).T, ((0, 0), (0, 1)))
        level, columns = np.eye(len(start))[-1], np.append(self._moving, True)
        minimize(
            lambda w: w[-1],
            start,
            jac=lambda _: level,
            method="SLSQP",
            bounds=[(0, None)] * len(start),
            constraints=[
                {"type": "eq", "fun": lambda w: plane @ (w - start), "jac": lambda _: plane},
                {
                    "type": "ineq",
                    "fun": lambda w: self._margins(self._read(w * unit), w[-1])[0],
                    "jac": lambda w: (
                        self._margins(self._read(w * unit), w[-1])[1][:, columns] * unit
                    ),
                },
            ],
            options={"maxiter": self._allowance, "ftol": 1e-10},
        )

    def _margins(self, readings: list[Reading], level: float) -> tuple[Floats, Floats]:
        """What must stay at 0 or more, and its derivatives in (z, t)."""
        goal = readings[0]
        margins = level - self._unit * goal.growths
        slopes = np.column_stack([-self._unit * goal.slopes, np.ones(len(margins))])
        for guard in readings[1:]:
            floor = self._floor * _ABOVE_FLOOR**2
            margins = np.append(margins, 1 - floor * guard.growths)
            slopes = np.vstack([slopes, np.pad(-floor * guard.slopes, ((0, 0), (0, 1)))])
        return margins, slopes

    def _read(self, unknowns: Floats) -> list[Reading]:
        key = unknowns[:-1].tobytes()
        if key == self._cached[0]:
            return self._cached[1]
        point = self.best.copy()
        point[self._moving] = np.maximum(unknowns[:-1], 0)
        strayed = not np.abs(self._region.matrix @ point - self._region.value).max() < 1e-6
        if strayed or self.evaluations >= min(self._allowance, self._last_gain + _PATIENCE):
            raise _Halt
        self.evaluations += 1
        readings = [gauge.read(point) for gauge in self._gauges]
        gain = readings[0].height - self._height
        if gain > 0 and all(guard.height >= self._floor * _ABOVE_FLOOR for guard in readings[1:]):
            self.best, self._height = point, readings[0].height
            self._last_gain = self.evaluations if gain > 1e-9 else self._last_gain
        self._cached = (key, readings)
        return readings


def _working_set(region: Region, point: Floats, margins: Floats, slopes: Floats) -> Mask:
    """The coordinates to move, chosen by a short linear step: SLSQP's time grows as their cube.

    They are those in use, as far as there is room, and the unused ones with the best prices.
    """
    moving = (point > 0) | region.slacks
    room = _MOST_MOVING + len(region.matrix)
    if (~moving).sum() <= _NEWCOMERS and region.size <= room:
        return np.ones(region.size, dtype=bool)
    step = linprog(
        np.append(np.zeros(region.size), 1.0),
        A_ub=-slopes,
        b_ub=np.maximum(margins, 0),
        A_eq=np.pad(region.matrix, ((0, 0), (0, 1))),
        b_eq=np.zeros(len(region.matrix)),
        bounds=[*((max(-share, -0.02), 0.02) for share in point), (None, None)],
    )
    cost = (step.lower.marginals + step.upper.marginals)[:-1] if step.success else -slopes[0, :-1]
    newcomers = np.argsort(np.where(moving, np.inf, cost), kind="stable")[:_NEWCOMERS]
    # Coordinates without a price are those that keep the sums right.
    worth = np.where(cost == 0, np.inf, np.abs(cost) * point)
    moving[np.argsort(np.where(moving, -worth, np.inf), kind="stable")[room:]] = False
    moving[newcomers] = True
    return moving
