"""Decoding curves: what stays erased, against the erasure probability."""

import numpy as np
from numpy.typing import ArrayLike

from designer import limits
from designer.arrays import Floats
from designer.compiled import kernel
from designer.ensemble.joint import Ensemble
from designer.errors import real_number, whole_number
from designer.evolution.recursion import (
    Recursion,
    power,
    recursion_of,
    through_bits,
    through_checks,
)


def residual_by_degree(
    ensemble: Ensemble, erasures: ArrayLike, *, iterations: int | None = None
) -> dict[int, Floats]:
    """Variable degree to the share of its bits left erased, δ u_x^x, at each erasure probability.

    The decoder runs until it stalls, or for `iterations` (at most a million).
    """
    most = limits.ITERATIONS if iterations is None else iterations
    most = whole_number("iterations", most, 1, limits.ITERATIONS)
    r = recursion_of(ensemble.variable_degrees, ensemble.check_degrees, ensemble.joint)
    shares = [_left_erased(r, real_number("erasure", e, 0, 1), most) for e in np.ravel(erasures)]
    return dict(zip(r.x.tolist(), np.reshape(shares, (-1, len(r.x))).T, strict=True))


def residual(ensemble: Ensemble, erasures: ArrayLike, *, iterations: int | None = None) -> Floats:
    """The share of all bits left erased at each erasure probability."""
    by_degree = residual_by_degree(ensemble, erasures, iterations=iterations)
    return np.asarray(ensemble.trimmed().variable.node_fractions @ np.array([*by_degree.values()]))


@kernel
def _left_erased(r: Recursion, erasure: float, iterations: int) -> Floats:
    v = np.full(len(r.y), erasure)
    beta, f, u = np.empty(len(r.y)), np.empty(len(r.y)), np.empty(len(r.x))
    for _ in range(iterations):
        through_checks(r, v, beta)
        through_bits(r, beta, u, f)
        moving = False
        for j in range(len(v)):
            moving |= v[j] > 1e-150 and erasure * f[j] < v[j] * (1 - 1e-14)
            v[j] = erasure * f[j]
        if not moving:
            break
    for i in range(len(u)):
        u[i] = erasure * power(u[i], r.x[i])
    return u
