"""From a design to a parity-check matrix."""

import math
from dataclasses import dataclass

import numpy as np

from designer import limits
from designer.arrays import Integers
from designer.codes.cycles import repair
from designer.codes.graph import Graph, match_stubs, spread_stubs
from designer.codes.matrix import Matrix, check_size
from designer.codes.rounding import edge_counts
from designer.ensemble.joint import Ensemble
from designer.errors import InputError, whole_number
from designer.evolution.thresholds import stability_bound

_LONGEST_CYCLE = 16
_MOST_PATHS = 10_000_000  # that the search for cycles may follow, from all degree-2 bits together


@dataclass(frozen=True)
class Code:
    """A built matrix, its own ensemble, and the short cycles that could not be removed.

    Cycles made only of degree-2 bits count as short up to `cycle_bits` bits.
    """

    matrix: Matrix
    ensemble: Ensemble
    four_cycles: int
    cycle_bits: int
    degree_two_bits_on_cycles: int


def build(ensemble: Ensemble, length: int, *, seed: int = 0) -> Code:
    """A matrix of exactly `length` columns, whose edges follow P as closely as whole numbers can.

    >>> build(Ensemble([3], [6], [[1]]), 100).matrix.shape
    (50, 100)
    """
    design = ensemble.trimmed()
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    counts = buildable_counts(design, length)
    rounded = Ensemble(design.variable_degrees, design.check_degrees, counts).trimmed()
    graph, cycle_bits = sample_graph(design, counts, rng), _cycle_bits(rounded, counts.sum())
    flaws = repair(graph, rng, cycle_bits=cycle_bits)
    return Code(
        graph.as_matrix(), rounded, flaws.four_cycles, cycle_bits, flaws.degree_two_bits_on_cycles
    )


def buildable_counts(design: Ensemble, length: int) -> Integers:
    """Edge counts for this length, or an error that names a length that works."""
    length = whole_number("length", length, 1, limits.MATRIX_SIDE)
    check_size(math.ceil(length * (1 - design.rate)), length, int(length * design.edges_per_bit))
    if (counts := edge_counts(design, length)) is not None:
        return counts
    # Next-door lengths mend divisibility, and much longer ones mend a lack of nodes.
    step = math.gcd(*design.check_degrees.tolist())
    step //= math.gcd(step, *design.variable_degrees.tolist())
    longer = length
    while longer <= limits.MATRIX_SIDE:
        checks = math.floor(longer * (1 - design.rate)) + 1
        near = (longer + 1, longer + step - longer % step, round(checks / (1 - design.rate)))
        for trial in sorted(set(near)):
            if edge_counts(design, trial) is not None:
                raise InputError(
                    f"length {length} cannot hold this design in whole nodes without parallel "
                    f"edges; length {trial} works"
                )
        longer += 2 + longer // 8
    raise InputError(f"no length from {length} to {limits.MATRIX_SIDE:,} can hold this design")


def sample_graph(design: Ensemble, counts: Integers, rng: np.random.Generator) -> Graph:
    """A random graph with these edge counts and no parallel edge."""
    x, y = design.variable_degrees, design.check_degrees
    graph = match_stubs(x, y, counts, rng)
    if repair(graph, rng, cycle_bits=1).parallel_edges:  # a nearly complete graph
        graph = spread_stubs(x, y, counts)
    return graph


def _cycle_bits(ensemble: Ensemble, edges: int) -> int:
    """The longest cycles of degree-2 bits that there is room and time to remove.

    Paths of such bits multiply by the growth at each step, and must stay rarer than the bits.
    """
    growth = max(1 / stability_bound(ensemble), 1.01)
    twos = max(ensemble.variable.as_dict().get(2, 0) * edges / 2, 4)
    room = math.log(min(twos / 4, (_MOST_PATHS / twos) ** 2), growth)
    return min(max(int(room), 2), _LONGEST_CYCLE)
