"""Thresholds and their bounds: the figures that are reported."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from designer import limits
from designer.arrays import Floats, Integers
from designer.ensemble.joint import Ensemble
from designer.ensemble.marginal import checked_degrees
from designer.errors import DesignerError, InputError, real_number, whole_number
from designer.evolution.bisection import DECODES, bisect, decide
from designer.evolution.finite import iterations_to, threshold_within
from designer.evolution.recursion import recursion_of, stability_of

DEFAULT_RESIDUAL = 1e-6
_SMALLEST_RESIDUAL = 1e-30


@dataclass(frozen=True, kw_only=True)
class Objective:
    """What counts as decoded. The default is the strict threshold: every erasure resolved.

    `iterations` caps the decoder, `residual` is the share of bits that may stay erased (1e-6 once
    any field is given), and `protect` counts only the bits of these degrees.
    """

    iterations: int | None = None
    residual: float | None = None
    protect: Sequence[int] = ()

    def __post_init__(self) -> None:
        if self.iterations is not None:
            iterations = whole_number("iterations", self.iterations, 1, limits.ITERATIONS)
            object.__setattr__(self, "iterations", iterations)
        unprotected = isinstance(self.protect, list | tuple) and not self.protect
        protect = [] if unprotected else checked_degrees("protect", self.protect).tolist()
        object.__setattr__(self, "protect", tuple(sorted(protect)))
        if self.residual is not None:
            residual = real_number("residual", self.residual, _SMALLEST_RESIDUAL, 0.5)
            object.__setattr__(self, "residual", residual)
        elif self.iterations or self.protect:
            object.__setattr__(self, "residual", DEFAULT_RESIDUAL)

    @property
    def is_strict(self) -> bool:
        return self.residual is None

    def __str__(self) -> str:
        words = "threshold"
        if self.protect:
            words += f" of degree-{','.join(map(str, self.protect))} bits"
        if self.iterations:
            words += f" within {self.iterations} iterations"
        return words if self.is_strict else f"{words} at residual {self.residual:g}"

    def measure(self, x: Integers, y: Integers, joint: Floats, guess: float = 1.0) -> float:
        """The largest erasure probability that decodes, by bisection. A good `guess` saves time."""
        r = recursion_of(x, y, joint, self.protect)
        if self.residual is None:
            # Good designs sit at the stability bound, so that is the guess when none is better.
            high = min(1.0, float(stability_of(x, y, joint)))
            value = 0.0 if 1 in r.x else bisect(r, 0.0, high, min(guess, high))
        elif self.iterations is None:
            value = bisect(r, self.residual, 1.0, math.nan)
        else:
            value = threshold_within(r, self.iterations, self.residual, 0.5)
        if math.isnan(value):
            raise DesignerError(f"density evolution did not settle for the joint {joint.tolist()}")
        return value


def decodes(x: Integers, y: Integers, joint: Floats, erasure: float) -> bool:
    """Whether the strict threshold is proved to reach `erasure`: a single step of bisection."""
    r = recursion_of(x, y, joint)
    if 1 in r.x or not 0 < erasure < min(1.0, float(stability_of(x, y, joint))):
        return False
    return decide(r, erasure, 0.0, erasure + 1e-7)[0] == DECODES


def threshold(
    ensemble: Ensemble,
    *,
    iterations: int | None = None,
    residual: float | None = None,
    protect: Sequence[int] = (),
) -> float:
    """The largest erasure probability at which density evolution decodes, to within 4e-8.

    By default every erasure must be resolved in the end, so degree-1 bits give 0. With any option
    it is enough that the share of erased bits falls to `residual` (default 1e-6): within
    `iterations`, and counting only the bits whose degree is in `protect`.

    >>> round(threshold(Ensemble([3], [6], [[1]])), 5)
    0.42944
    >>> round(threshold(Ensemble([3], [6], [[1]]), iterations=20), 5)
    0.40901
    """
    objective = Objective(iterations=iterations, residual=residual, protect=protect)
    p = ensemble.trimmed()
    if not set(objective.protect) <= set(p.variable_degrees.tolist()):
        raise InputError(
            f"protect must name variable degrees among {p.variable_degrees.tolist()}, "
            f"got {list(objective.protect)}"
        )
    return objective.measure(p.variable_degrees, p.check_degrees, p.joint)


def stability_bound(ensemble: Ensemble) -> float:
    """1 / Σ_y P(y|2) P(2|y) (y − 1), which no threshold exceeds; infinite without degree-2 bits."""
    return float(stability_of(ensemble.variable_degrees, ensemble.check_degrees, ensemble.joint))


def lower_bound(ensemble: Ensemble) -> float:
    """The paper's floor under the threshold: 1 / (largest y − 1), or 0 with degree-1 bits."""
    p = ensemble.trimmed()
    return 0.0 if 1 in p.variable_degrees else 1 / max(int(p.check_degrees[-1]) - 1, 1)


def iterations_needed(
    ensemble: Ensemble, erasure: float, *, residual: float = DEFAULT_RESIDUAL
) -> int | None:
    """Iterations until the residual is at most `residual`; None if a million are not enough."""
    r = recursion_of(ensemble.variable_degrees, ensemble.check_degrees, ensemble.joint)
    erasure = real_number("erasure", erasure, 0, 1)
    residual = real_number("residual", residual, _SMALLEST_RESIDUAL, 0.5)
    needed = iterations_to(r, erasure, residual, limits.ITERATIONS)
    return math.ceil(needed) if math.isfinite(needed) else None
