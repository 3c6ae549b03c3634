"""Parity-check matrices in files: which format is which."""

import os
from pathlib import Path

import scipy.io
from scipy import sparse

from designer import limits
from designer.codes.matrix import Matrix, as_matrix
from designer.errors import InputError, located, shown
from designer.formats.alist import parse_alist, write_alist
from designer.formats.files import decode, plain, read_bytes, replacing
from designer.formats.integers import without_comments
from designer.formats.qc import looks_like_qc, parse_qc
from designer.formats.scipy_matrices import parse_matrix_market, parse_npz

WRITTEN_SUFFIXES = (".alist", ".mtx", ".npz")
MATRIX_SUFFIXES = (*WRITTEN_SUFFIXES, ".qc")


def read_matrix(path: str | os.PathLike[str]) -> Matrix:
    """Read an alist, QC, Matrix Market or SciPy .npz file, as one row a check."""
    with located(path):
        return parse_matrix(read_bytes(Path(path), limits.MATRIX_FILE_BYTES), Path(path).suffix)


def parse_matrix(data: bytes, suffix: str) -> Matrix:
    suffix = suffix.lower()
    if suffix == ".npz" or data.startswith(b"PK"):
        return parse_npz(data)
    text = plain(decode(data))
    if suffix == ".mtx" or text[:200].lstrip().startswith("%%MatrixMarket"):
        return parse_matrix_market(text)
    numbers = without_comments(text)
    if suffix == ".qc" or (suffix != ".alist" and looks_like_qc(numbers)):
        return as_matrix(parse_qc(numbers))
    return as_matrix(parse_alist(numbers))


def check_matrix_suffix(path: Path) -> None:
    if path.suffix.lower() not in WRITTEN_SUFFIXES:
        raise InputError(
            f"{path}: a matrix file's name must end in {', '.join(WRITTEN_SUFFIXES)}, "
            f"got {shown(path.suffix)}"
        )


def write_matrix(matrix: Matrix, path: str | os.PathLike[str]) -> None:
    """Write a matrix as .alist (zero-padded), .mtx or .npz, by the ending of `path`."""
    path, matrix = Path(path), as_matrix(matrix)
    check_matrix_suffix(path)
    with replacing(path) as file:
        if path.suffix.lower() == ".alist":
            write_alist(matrix, file)
        elif path.suffix.lower() == ".mtx":
            scipy.io.mmwrite(file, matrix, field="integer", symmetry="general")
        else:
            sparse.save_npz(file, matrix)
