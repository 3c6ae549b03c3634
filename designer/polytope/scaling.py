"""From weights to a point of a polytope, by scaling them: z = w exp(Aᵀμ), with μ such that A z = b.

It is the point nearest w in relative entropy. A weight of 0 stays 0, so faces are reached exactly.
"""

import numpy as np

from designer.arrays import Floats, Integers, Mask
from designer.compiled import helper, kernel

_MOST_STEPS = 40
_LARGEST_STEP = 2.0  # in the logarithm of any coordinate
_SETTLED = 1e-14


@kernel
def scale_onto(matrix: Floats, value: Floats, points: Floats, pending: Mask) -> Mask:
    """Scale the `pending` rows of `points` in place, by Newton's method. Say which arrived."""
    equations, size = matrix.shape
    arrived, used = np.zeros(len(points), dtype=np.bool_), np.empty(size, dtype=np.int64)
    system, change = np.empty((equations, equations + 1)), np.empty(size)
    for row in range(len(points)):
        z, count = points[row], 0
        for k in range(size):
            used[count] = k
            count += z[k] > 0
        for _ in range(_MOST_STEPS if pending[row] else 0):
            if _newton_system(matrix, value, z, used[:count], system) < _SETTLED:
                arrived[row] = True
                break
            _solve(system)
            largest = _LARGEST_STEP
            for k in used[:count]:
                change[k] = 0.0
                for i in range(equations):
                    change[k] += matrix[i, k] * system[i, equations]
                largest = max(largest, abs(change[k]))
            for k in used[:count]:
                z[k] *= np.exp(change[k] * _LARGEST_STEP / largest)
    return arrived


@helper
def _newton_system(
    matrix: Floats, value: Floats, z: Floats, used: Integers, system: Floats
) -> float:
    """Fill A diag(z) Aᵀ beside b − A z, and return the latter's size."""
    equations, error = len(value), 0.0
    for i in range(equations):
        rest = value[i]
        for k in used:
            rest -= matrix[i, k] * z[k]
        system[i, equations], error = rest, error + abs(rest)
        for j in range(i + 1):
            total = 0.0
            for k in used:
                total += matrix[i, k] * matrix[j, k] * z[k]
            system[i, j] = system[j, i] = total
    return error


@helper
def _solve(system: Floats) -> None:
    """Gauss–Jordan. Equations that follow from the others are passed over."""
    n = len(system)
    for i in range(n):
        pivot = system[i, i] if system[i, i] > 1e-13 else np.inf
        for k in range(i, n + 1):
            system[i, k] /= pivot
        for j in range(n):
            factor = system[j, i] if j != i else 0.0
            for k in range(i, n + 1):
                system[j, k] -= factor * system[i, k]
