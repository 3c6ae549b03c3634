"""The nearest point of a polytope, with its equations met to rounding error."""

import numpy as np
from scipy.optimize import nnls

from designer.arrays import Floats, Mask


def project(matrix: Floats, value: Floats, target: Floats, allowed: Mask) -> Floats | None:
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
