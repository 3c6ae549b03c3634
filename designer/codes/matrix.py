"""A parity-check matrix: a SciPy CSR array of ones, with one row a check and one column a bit."""

from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from designer import limits
from designer.errors import InputError, described, whole_number

Matrix: TypeAlias = sparse.csr_array


def check_size(rows: int, columns: int, edges: int) -> None:
    whole_number("the number of rows", rows, 1, limits.MATRIX_SIDE)
    whole_number("the number of columns", columns, 1, limits.MATRIX_SIDE)
    whole_number("the number of ones", edges, 0, limits.MATRIX_EDGES)


def as_matrix(values: object) -> Matrix:
    """A checked copy of any sparse or dense array of zeros and ones."""
    if isinstance(values, sparse.csr_array) and _is_plain(values):
        check_size(values.shape[0], values.shape[1], values.nnz)
        return values.astype(np.int32)
    try:
        array: Any = values if sparse.issparse(values) else np.asarray(values)
        rows, columns = array.shape
        if array.dtype.kind not in "biuf":
            raise TypeError
    except (TypeError, ValueError):
        got = described(values)
        raise InputError(f"a matrix must be a 2-D array of numbers, got {got}") from None
    if isinstance(array, np.ndarray):
        check_size(rows, columns, int(np.count_nonzero(array)))
        places = np.nonzero(array)  # by hand, since SciPy takes few of NumPy's types
        array = sparse.coo_array((array[places].astype(np.float64), places), array.shape)
    entries = sparse.coo_array(array)
    check_size(rows, columns, entries.nnz)
    ones = entries.data != 0
    row, column = entries.row[ones], entries.col[ones]
    # Summed as wide integers, so that a repeated entry shows as 2 or more.
    matrix = sparse.csr_array((np.ones(len(row), dtype=np.int32), (row, column)), entries.shape)
    for suspect in (entries, matrix.tocoo()):
        for k in np.flatnonzero((suspect.data != 0) & (suspect.data != 1))[:1]:
            raise InputError(
                f"a matrix must be binary with each entry given once, got {suspect.data[k]:g} "
                f"at row {suspect.row[k] + 1}, column {suspect.col[k] + 1}"
            )
    if matrix.nnz == 0:
        raise InputError("a matrix must hold a one, got only zeros")
    return matrix


def _is_plain(matrix: Matrix) -> bool:
    ones = matrix.ndim == 2 and matrix.nnz > 0 and (matrix.data == 1).all()
    return bool(ones and matrix.has_canonical_format)
