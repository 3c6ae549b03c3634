"""Matrix Market and .npz files. SciPy reads them, once their headers are known to be sane."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import scipy.io
from scipy import sparse

from designer import limits
from designer.codes.matrix import Matrix, as_matrix, check_size
from designer.errors import InputError, shown

_ENTRY = re.compile(r"^(?![ \t]*(?:[0-9]+[ \t]+[0-9]+(?:[ \t]+[-+0-9.eE]+)?)?[ \t]*$).*", re.M)


def parse_matrix_market(text: str) -> Matrix:
    banner, _, body = text.lstrip().partition("\n")
    body = re.sub(r"(?m)^[ \t]*%.*", "", body).strip() + "\n"
    data = f"{banner}\n{body}".encode()
    with _read_as("Matrix Market"):
        rows, columns, entries, layout, field, _ = scipy.io.mminfo(io.BytesIO(data))
        check_size(rows, columns, entries)
        if entries > len(body):
            raise InputError(f"the header promises {entries:,} entries, more than the file holds")
        # SciPy's reader passes over whatever follows a number, such as the half in "1,5".
        if layout == "coordinate" and (stray := _ENTRY.search(body)):
            raise InputError(
                f"each entry must be a row, a column and a value, got {shown(stray[0])}"
            )
        if field == "integer" or (field == "pattern" and len(body.split()) > 3 + 2 * entries):
            data = data.replace(field.encode(), b"real", 1)
        return as_matrix(scipy.io.mmread(io.BytesIO(data), spmatrix=False))


def parse_npz(data: bytes) -> Matrix:
    with _read_as("a sparse matrix from scipy.sparse.save_npz"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for member in archive.infolist():
                _check_member(archive, member)
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            rows, columns = arrays["shape"].tolist()
        check_size(rows, columns, 0)
        matrix = sparse.load_npz(io.BytesIO(data))
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)  # stray indices would corrupt memory
        return as_matrix(matrix)


def _check_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
    with archive.open(member) as file:
        first = np.lib.format.read_magic(file) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
        shape, _, dtype = read(file)
    if math.prod(shape) > limits.MATRIX_EDGES or dtype.itemsize > 16:
        raise InputError(
            f"an array may have at most {limits.MATRIX_EDGES:,} numbers, "
            f"got shape {shape} of {dtype} in {shown(member.filename)}"
        )


@contextmanager
def _read_as(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, NumPy and SciPy each raise their own kinds
        raise InputError(f"must be {kind}, got: {shown(str(error))}") from None
