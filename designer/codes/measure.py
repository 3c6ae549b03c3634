"""What a given matrix is: its joint distribution and its rank."""

import numpy as np
from numpy.typing import NDArray

from designer.codes.matrix import Matrix, as_matrix
from designer.compiled import kernel
from designer.ensemble.joint import Ensemble
from designer.ensemble.marginal import checked_degrees
from designer.errors import InputError

LONGEST_FOR_RANK = 20_000


def ensemble_of(matrix: Matrix) -> Ensemble:
    """The joint distribution of a parity-check matrix's edges. Empty rows are ignored."""
    h = as_matrix(matrix).tocoo()
    of_bit, of_check = np.bincount(h.col, minlength=h.shape[1]), np.bincount(h.row)
    if not of_bit.all():
        raise InputError(f"each bit must be in a check, but column {of_bit.argmin() + 1} is empty")
    x = checked_degrees("the column degrees", np.unique(of_bit))
    y = checked_degrees("the row degrees", np.unique(of_check[of_check > 0]))
    kinds = np.searchsorted(x, of_bit)[h.col] * len(y) + np.searchsorted(y, of_check)[h.row]
    ensemble = Ensemble(x, y, np.bincount(kinds, minlength=len(x) * len(y)).reshape(len(x), -1))
    if ensemble.rate < 1e-12:
        raise InputError(
            f"a matrix must have fewer checks than bits, for a rate above 0, "
            f"got {h.shape[0]} rows by {h.shape[1]} columns; is it transposed?"
        )
    return ensemble


def rank(matrix: Matrix) -> int | None:
    """The rank over GF(2); None past 20,000 rows or columns, since the time is cubic."""
    if max(np.shape(matrix), default=0) > LONGEST_FOR_RANK:
        return None
    h = as_matrix(matrix).tocoo()
    # Eliminating the sparsest columns first delays the fill-in.
    column = np.argsort(np.argsort(np.bincount(h.col, minlength=h.shape[1])))[h.col]
    words = np.zeros((h.shape[0], -(-h.shape[1] // 64)), dtype=np.int64)
    np.bitwise_or.at(words, (h.row, column // 64), 1 << (column % 64))
    return _eliminate(words)


@kernel
def _eliminate(words: NDArray[np.int64]) -> int:
    """Reduce each row by the pivots so far; it either vanishes or becomes the next pivot."""
    rows, width = words.shape
    pivot_row, found = np.full(64 * width, -1), 0
    for row in range(rows):
        for column in range(64 * width):
            if (words[row, column >> 6] >> (column & 63)) & 1:
                if pivot_row[column] < 0:
                    pivot_row[column] = row
                    found += 1
                    break
                rest, pivot = words[row, column >> 6 :], words[pivot_row[column], column >> 6 :]
                for word in range(len(rest)):
                    rest[word] ^= pivot[word]
    return found
