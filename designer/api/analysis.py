"""Thresholds, their bounds, and decoding curves.

Each call takes an ensemble, a protograph, a code, a matrix, a design, a result or a file's name.
`channel` is "bec", "awgn" or "bsc", and by default the one that a design was made for, or "bec".
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from designer import limits
from designer.arrays import Floats
from designer.channels.objective import (
    DEFAULT_RESIDUAL,
    SMALLEST_RESIDUAL,
    Objective,
    check_protected,
)
from designer.ensemble.multi_edge import degrees_of, multi_edge
from designer.errors import real_number, whole_number
from designer.study.sources import source_of


def threshold(
    ensemble: object,
    *,
    channel: str | None = None,
    iterations: int | None = None,
    residual: float | None = None,
    protect: Sequence[int] = (),
) -> float:
    """The most noise at which density evolution decodes: δ, σ or p.

    For a matrix it is that of its protograph, or of its ensemble if it has no structure.
    By default no error may be left in the end, so an ensemble with degree-1 bits gives 0. With any
    option it is enough that the share of lost bits falls to `residual` (default 1e-6): within
    `iterations`, and counting only the bits whose degree is in `protect`.

    >>> from designer import Ensemble
    >>> round(threshold(Ensemble([3], [6], [[1]])), 5)
    0.42944
    >>> round(threshold(Ensemble([3], [6], [[1]]), iterations=20), 5)
    0.40901
    """
    objective = Objective(iterations=iterations, residual=residual, protect=protect)
    source = source_of(ensemble)
    if objective.protect:
        check_protected(objective, source.ensemble.trimmed().variable_degrees)
    return source.on(channel).threshold(source.graph, objective)


def stability_bound(ensemble: object, *, channel: str | None = None) -> float:
    """No threshold of the joint ensemble exceeds it; infinite without degree-2 bits.

    It is the noise whose Bhattacharyya value is 1 / Σ_y P(y|2) P(2|y) (y − 1).
    """
    source = source_of(ensemble)
    return source.on(channel).stability_bound(source.ensemble)


def lower_bound(ensemble: object, *, channel: str | None = None) -> float:
    """The paper's floor under the threshold; 0 with degree-1 or punctured bits.

    It is the noise whose Bhattacharyya value is 1 / (largest y − 1).
    """
    source = source_of(ensemble)
    return source.on(channel).lower_bound(source.ensemble) if source.sent_share == 1 else 0.0


def iterations_needed(
    ensemble: object,
    erasure: float,
    *,
    residual: float = DEFAULT_RESIDUAL,
    channel: str | None = None,
) -> int | None:
    """Iterations at this noise until the residual is at most `residual`; None if it never is."""
    source = source_of(ensemble)
    on = source.on(channel)
    noise = real_number(on.noise, erasure, 0, on.noisiest)
    residual = real_number("residual", residual, SMALLEST_RESIDUAL, 0.5)
    return on.iterations_needed(source.graph, noise, residual)


def residual_by_degree(
    ensemble: object,
    erasures: ArrayLike,
    *,
    iterations: int | None = None,
    channel: str | None = None,
) -> dict[int, Floats]:
    """Variable degree to the share of its bits that stay lost, at each noise in `erasures`.

    The decoder runs until it stalls, or for `iterations` (at most a million).
    """
    source = source_of(ensemble)
    on, graph = source.on(channel), source.graph
    if iterations is not None:
        iterations = whole_number("iterations", iterations, 1, limits.ITERATIONS)
    given = np.ravel(np.array(erasures, dtype=object))
    noises = np.array([real_number(on.noise, each, 0, on.noisiest) for each in given])
    classes, lost = multi_edge(graph), on.residuals(graph, noises, iterations)
    degrees = degrees_of(classes.bits)
    weights = {d: classes.nodes * (degrees == d) for d in np.unique(degrees).tolist()}
    return {degree: lost @ (weight / weight.sum()) for degree, weight in weights.items()}


def residual(
    ensemble: object,
    erasures: ArrayLike,
    *,
    iterations: int | None = None,
    channel: str | None = None,
) -> Floats:
    """The share of all bits that stay lost, at each noise in `erasures`."""
    source = source_of(ensemble)
    by_degree = residual_by_degree(source, erasures, iterations=iterations, channel=channel)
    shares = source.ensemble.trimmed().variable.node_fractions
    return np.asarray(shares @ np.array([*by_degree.values()]))
