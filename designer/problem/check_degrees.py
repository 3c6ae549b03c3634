"""Which check degrees to allow, and whether those allowed held a design back."""

import math
from collections.abc import Sequence

import numpy as np

from designer import limits
from designer.ensemble.marginal import Marginal

_MOST_DEGREES = 20
_PRESSING_SHARE = 0.05


def suitable_check_degrees(variable: Sequence[int], rate: float) -> tuple[int, ...]:
    """A range around the mean check degrees that these variable degrees give at this rate.

    Good designs have a mean variable degree that grows as the logarithm of the largest, and
    correlated ones put a few checks far above their mean. A wide range is thinned out.

    >>> suitable_check_degrees([2, 3, 4], 0.5)
    (3, 4, 5, 6, 7, 8, 9, 10, 11, 12)
    """
    least, most = min(variable), max(variable)
    edges = max(min(most + 2, 3 + 2.5 * math.log(most)), 1.5 * least)
    low, high = (
        min(max(math.floor(degree / (1 - rate) + 1e-9), 2), limits.DEGREE)
        for degree in (0.8 * least, edges)
    )
    count = min(_MOST_DEGREES, limits.SEARCH_CELLS // len(variable))
    if high - low < count:
        return tuple(range(low, high + 1))
    return tuple(np.unique(np.rint(np.geomspace(low, high, count)).astype(int)).tolist())


def pressed_ends(allowed: Sequence[int], found: Marginal) -> list[tuple[str, int, float]]:
    """("lower" or "higher", degree, share of the edges) for each end that a design leans on."""
    shares = found.as_dict()
    ends = [("lower", min(allowed))] * (min(allowed) > 2) + [("higher", max(allowed))]
    return [(way, d, shares[d]) for way, d in ends if shares.get(d, 0) >= _PRESSING_SHARE]
