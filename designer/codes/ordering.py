"""Full rank, and an order of the columns in which the last ones are invertible."""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from designer.codes.code import Code
from designer.codes.encoder import Encoder, solved
from designer.codes.triangulation import triangulate
from designer.ensemble.joint import Ensemble

log = logging.getLogger(__name__)

_MOST_EDGES_DRAWN = 2_000_000
_LARGEST_GAP = 8_000  # a few seconds' work


def in_encoding_order(draw: Callable[[], Code], most_draws: int) -> Code:
    """Draw until the rank is as high as the degrees allow, and put the message's columns first."""
    best: tuple[Code, Encoder] | None = None
    for draws in range(1, most_draws + 1):
        code = draw()
        rows, length = code.matrix.shape
        if (encoder := solved(triangulate(code.matrix), length, _LARGEST_GAP)) is None:
            log.warning("at this size the columns are not ordered for encoding, nor the rank found")
            return with_rank(code, None)
        best = (code, encoder) if best is None or encoder.rank > best[1].rank else best
        possible = min(rows - _even_parts(code.ensemble), length)
        if encoder.rank >= possible or draws * code.matrix.nnz > _MOST_EDGES_DRAWN:
            break
    assert best
    code, encoder = best
    if encoder.rank < rows:
        cause = "no draw reached it"
        if encoder.rank == possible:
            cause = "where all bits have even degrees, their checks add up to 0"
        log.warning(
            "the rank is %d, not the full %d: %s. The last %d columns are independent",
            *(encoder.rank, rows, cause if possible < length else "too many checks", encoder.rank),
        )
    parity = np.setdiff1d(np.arange(length), encoder.information_bits, assume_unique=True)
    ordered = code.matrix[:, np.append(encoder.information_bits, parity)].sorted_indices()
    return with_rank(replace(code, matrix=ordered), encoder.rank)


def with_rank(code: Code, rank: int | None) -> Code:
    """Spare the code from working out a rank that is known."""
    vars(code)["rank"] = rank
    return code


def _even_parts(p: Ensemble) -> int:
    """The separate blocks of P whose bits all have even degrees. Each costs one of the rank."""
    cells = sparse.csr_array(p.joint > 0)
    count, part = connected_components(sparse.block_array([[None, cells], [cells.T, None]]))
    return int(count) - len(set(part[: len(p.joint)][p.variable_degrees % 2 == 1]))
