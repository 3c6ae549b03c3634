"""A parity-check matrix: a SciPy CSR array of ones, with one row a check and one column a bit."""

from typing import TypeAlias

import numpy as np
from scipy import sparse

from designer import limits
from designer.errors import InputError, shown, whole_number

Matrix: TypeAlias = sparse.csr_array


def check_size(rows: int, columns: int, edges: int) -> None:
    whole_number("the number of rows", rows, 1, limits.MATRIX_SIDE)
    whole_number("the number of columns", columns, 1, limits.MATRIX_SIDE)
    whole_number("the number of ones", edges, 0, limits.MATRIX_EDGES)


def as_matrix(values: object) -> Matrix:
    """A checked copy of any sparse or dense array of zeros and ones."""
    try:
        entries = sparse.coo_array(values if sparse.issparse(values) else np.asarray(values))
        rows, columns = entries.shape
    except (TypeError, ValueError):
        raise InputError(f"a matrix must be a 2-D array of numbers, got {shown(values)}") from None
    check_size(rows, columns, entries.nnz)
    ones = entries.data != 0
    row, column = entries.row[ones], entries.col[ones]
    # Summed as wide integers, so that a repeated entry shows as 2 or more.
    matrix = sparse.csr_array((np.ones(len(row), dtype=np.int32), (row, column)), entries.shape)
    for suspect in (entries, matrix.tocoo()):
        for k in np.flatnonzero((suspect.data != 0) & (suspect.data != 1))[:1]:
            raise InputError(
                f"a matrix must be binary with each entry given once, got {suspect.data[k]} "
                f"at row {suspect.row[k] + 1}, column {suspect.col[k] + 1}"
            )
    if matrix.nnz == 0:
        raise InputError("a matrix must hold a one, got only zeros")
    return matrix
