"""What an array of numbers is meant as: a matrix, a table of shifts or a protograph."""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from designer import limits
from designer.codes.code import Code
from designer.codes.matrix import as_matrix
from designer.codes.structure import is_quasi_cyclic
from designer.ensemble.protograph import Protograph
from designer.errors import InputError, shown, whole_number
from designer.formats.matrices.hints import Found, Hints
from designer.formats.matrices.qc import code_of_shifts, needed

log = logging.getLogger(__name__)

_LIFTING_NAMES = ("z", "zc", "blocksize", "block_size", "lifting", "liftingsize", "lifting_size")
_LARGEST_BASE = 128  # columns; a smaller binary table that is this dense may be a protograph
_SPARSEST_BASE = 0.2


def check_cells(shape: tuple[int, ...]) -> None:
    cells = int(np.prod(shape, dtype=object))
    whole_number("the number of cells in a dense matrix", cells, 0, limits.DENSE_CELLS)


def from_variables(variables: Mapping[str, Any], hints: Hints) -> Found:
    """From a file of named arrays: its only table, or the one called H. Another may give Z."""
    tables = {k: v for k, v in variables.items() if v.ndim == 2 and v.shape[1] > 1}
    tables = {k: v for k, v in tables.items() if v.shape[0] > 1} or tables
    names = [name for name in tables if name.lower() == "h" or len(tables) == 1]
    if not names:
        raise InputError(
            f"must hold one matrix, or one that is called H, got {shown(sorted(variables))}"
        )
    if len(tables) > 1:
        log.warning("of the arrays %s, %s was read", shown(sorted(tables)), names[0])
    table, lifting = tables[names[0]], hints.lifting
    sizes = [v for k, v in variables.items() if k.lower() in _LIFTING_NAMES and v.size == 1]
    # A binary H is the matrix itself, whatever else is kept beside it.
    if sizes and not lifting and not (names[0].lower() == "h" and _is_binary(table)):
        lifting = whole_number("Z", sizes[0].sum(), 1, limits.MATRIX_SIDE)
    return from_array(table, hints, lifting)


def _is_binary(array: Any) -> bool:
    return sparse.issparse(array) or bool(((array == 0) | (array == 1)).all())


def from_array(array: Any, hints: Hints, lifting: int | None) -> Found:
    if sparse.issparse(array) and hints.format != "protograph":
        return Code(array)
    check_cells(array.shape)
    array = array.toarray() if sparse.issparse(array) else array
    if hints.format == "protograph":
        return Protograph(array)
    if array.ndim != 2 or array.dtype.kind not in "biuf" or not array.size:
        raise InputError(f"a matrix must be a 2-D array of numbers, got {shown(array)}")
    is_whole = array.dtype.kind != "f" or ((np.abs(array) < 2**31).all() and not (array % 1).any())
    if hints.format == "dense" or not is_whole:
        return Code(array)
    if _is_binary(array) and hints.format != "qc":
        if lifting is None or is_quasi_cyclic(as_matrix(array), lifting):
            _note_other_readings(array, lifting)
            return Code(array)
        log.warning("with Z, the 0s and 1s were read as shifts; --from dense reads a matrix")
    elif lifting is None and array.min() >= 0 and hints.format != "qc":
        raise InputError(
            f"a matrix must be binary, got {array.max():g}. For a table of shifts add --lifting Z, "
            "for a base matrix of edge counts --from protograph, for each check's bits "
            "--from rows, and for a DVB-S2 address table --length N"
        )
    return code_of_shifts(array.astype(np.int64), needed(lifting))


def _note_other_readings(array: Any, lifting: int | None) -> None:
    if lifting or (array.shape[1] <= _LARGEST_BASE and array.mean() >= _SPARSEST_BASE):
        log.warning(
            "the 0s and 1s were read as a matrix of %d checks by %d bits; add --from protograph "
            "for a base matrix, or --from qc --lifting Z for shifts",
            *array.shape,
        )
