"""Monte Carlo simulation of the peeling decoder."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import ArrayLike

from designer import limits
from designer.arrays import Floats, Integers
from designer.codes.build import buildable_counts, sample_graph
from designer.codes.intervals import binomial_interval, bit_rate_interval
from designer.codes.matrix import Matrix, as_matrix
from designer.codes.peeling import Columns, count_lost, peel
from designer.ensemble.joint import Ensemble
from designer.errors import InputError, real_number, whole_number

_BITS_A_BATCH = 500_000


@dataclass(frozen=True)
class Point:
    """The outcome at one erasure probability, with 95% confidence intervals."""

    erasure: float
    frames: int
    bit_erasure_rate: float
    bit_erasure_rate_interval: tuple[float, float]
    frame_error_rate: float
    frame_error_rate_interval: tuple[float, float]
    decoded_by_degree: dict[int, float]


class _Totals(NamedTuple):
    frames: int
    lost: Integers  # [point, degree]
    squares: Integers  # of each frame's lost bits, by point
    failures: Integers


def simulate(
    code: Matrix | Ensemble,
    erasures: ArrayLike,
    *,
    frames: int,
    length: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    on_progress: Callable[[int], None] | None = None,
) -> list[Point]:
    """Decode `frames` frames at each erasure probability; the points come in ascending order.

    An ensemble needs `length`. Each frame then has a fresh graph, free of parallel edges but with
    its short cycles. All points share their frames, and `jobs` does not change the result.
    `on_progress` is told the number of frames done.
    """
    whole_number("the number of erasure points", np.size(erasures), 1, limits.ERASURE_POINTS)
    grid = np.unique([real_number("erasure", e, 0, 1) for e in np.ravel(erasures).tolist()])
    frames, seed = whole_number("frames", frames, 1), whole_number("seed", seed, 0)
    workers = -1 if jobs is None else whole_number("jobs", jobs, 1, limits.JOBS)
    draw_graph, of_bit = _graphs(code, length)
    degrees, kinds, nodes = np.unique(of_bit, return_inverse=True, return_counts=True)

    batch = min(max(_BITS_A_BATCH // len(kinds), 1), 128)
    batches = (
        delayed(_run_batch)(draw_graph, kinds, grid, min(batch, frames - done), (seed, done))
        for done in range(0, frames, batch)
    )
    # Python's integers keep the sums exact, however long the run.
    done, lost = 0, np.zeros((len(grid), len(degrees)), dtype=object)
    squares, failures = np.zeros((2, len(grid)), dtype=object)
    for totals in Parallel(workers, backend="threading", return_as="generator")(batches):
        done, lost = done + totals.frames, lost + totals.lost
        squares, failures = squares + totals.squares, failures + totals.failures
        if on_progress:
            on_progress(done)

    return [
        Point(
            erasure=erasure,
            frames=frames,
            bit_erasure_rate=bits.sum() / (frames * len(kinds)),
            bit_erasure_rate_interval=bit_rate_interval(bits.sum(), square, frames, len(kinds)),
            frame_error_rate=failed / frames,
            frame_error_rate_interval=binomial_interval(failed, frames),
            decoded_by_degree=dict(zip(degrees.tolist(), 1 - bits / nodes / frames, strict=True)),
        )
        for erasure, bits, square, failed in zip(
            grid.tolist(), lost, squares, failures, strict=True
        )
    ]


def _graphs(
    code: Matrix | Ensemble, length: int | None
) -> tuple[Callable[[np.random.Generator], Columns], Integers]:
    """A source of each frame's graph, and the degree of each bit."""
    if not isinstance(code, Ensemble):
        h = as_matrix(code).tocsc()
        if length not in (None, h.shape[1]):
            raise InputError(f"length must be the matrix's own, {h.shape[1]}, got {length}")
        columns = Columns(h.indptr.astype(np.int32), h.indices.astype(np.int32), h.shape[0])
        return lambda _: columns, np.diff(h.indptr)
    if length is None:
        raise InputError("length must be given to sample graphs from a design, got none")
    design = code.trimmed()
    counts, x = buildable_counts(design, length), design.variable_degrees

    def sample(rng: np.random.Generator) -> Columns:
        graph = sample_graph(design, counts, rng)
        return Columns(graph.first_edge, graph.check_of_edge, len(graph.first_slot) - 1)

    return sample, np.repeat(x, counts.sum(axis=1) // x)


def _run_batch(
    draw_graph: Callable[[np.random.Generator], Columns],
    kinds: Integers,
    grid: Floats,
    frames: int,
    seed: tuple[int, int],
) -> _Totals:
    rng = np.random.default_rng(seed)
    draws, first_lost = np.empty(len(kinds)), np.empty(len(kinds), dtype=np.int32)
    lost = np.empty((frames, len(grid) + 1, kinds.max() + 1), dtype=np.int64)
    for frame in lost:
        peel(draw_graph(rng), rng.random(out=draws), grid, first_lost)
        count_lost(first_lost, kinds, frame)
    bits = lost[:, :-1].sum(axis=2)
    return _Totals(frames, lost[:, :-1].sum(axis=0), (bits**2).sum(axis=0), (bits > 0).sum(axis=0))
