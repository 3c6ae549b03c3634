"""Whole numbers of nodes and of edges for a design at a given length."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from designer.arrays import Integers
from designer.ensemble.joint import Ensemble

# If more of the edges than this would change type, the matrix is not of this design.
_MOST_MOVED = 0.1
# An edge in an empty cell can couple what the design keeps apart.
_EMPTY_CELL_COST = 4.0
_MOST_BRANCHES = 2_000  # a limit on time would make the result depend on the machine


def edge_counts(ensemble: Ensemble, length: int) -> Integers | None:
    """Edges of each type (x, y) that fill whole nodes; None if this length allows none.

    An integer program makes the sum of the distances from P, in edges, as small as it can.
    """
    x, y = ensemble.variable_degrees, ensemble.check_degrees
    ideal = ensemble.joint * length * ensemble.edges_per_bit
    floor, cells = np.floor(ideal), ideal.size
    ideal_nodes = np.append(ideal.sum(axis=1) / x, ideal.sum(axis=0) / y)
    base_nodes = np.floor(ideal_nodes)

    # Unknowns: nodes added to each degree; then for each cell its first edge above the floor,
    # further edges, and edges taken away. All are small, whatever the length.
    sums = sparse.vstack(
        [
            sparse.kron(sparse.eye(len(x)), np.ones((1, len(y)))),
            sparse.kron(np.ones((1, len(x))), sparse.eye(len(y))),
        ]
    )
    degrees = np.append(x, y)
    stubs = sparse.hstack([sparse.diags(-1.0 * degrees), sums, sums, -sums])
    stubs_left = degrees * base_nodes - sums @ floor.ravel()
    bits = np.pad(np.ones(len(x)), (0, stubs.shape[1] - len(x)))
    bits_left = length - base_nodes[: len(x)].sum()
    price = np.where(ideal > 0, 1.0, _EMPTY_CELL_COST).ravel()
    first_price = price - 2 * (ideal - floor).ravel()
    solution = milp(
        np.concatenate([np.zeros(len(degrees)), first_price, price, np.ones(cells)]),
        constraints=[
            LinearConstraint(stubs, stubs_left, stubs_left),
            LinearConstraint(bits, bits_left, bits_left),
        ],
        integrality=1,
        bounds=Bounds(
            np.append(-base_nodes, np.zeros(3 * cells)),
            np.concatenate(
                [np.full(len(degrees), np.inf), np.ones(cells), np.full(cells, np.inf), floor.flat]
            ),
        ),
        options={"node_limit": _MOST_BRANCHES},
    )
    if solution.x is None:
        return None
    first, further, fewer = np.rint(solution.x[len(degrees) :]).reshape(3, *ideal.shape)
    counts: Integers = (floor + first + further - fewer).astype(np.int64)
    pairs = np.outer(counts.sum(axis=1) // x, counts.sum(axis=0) // y)
    moved = np.abs(counts / counts.sum() - ensemble.joint).sum() / 2
    fewer_checks = (counts.sum(axis=0) // y).sum() < length or ensemble.rate <= 0
    return counts if (counts <= pairs).all() and moved <= _MOST_MOVED and fewer_checks else None
