"""Matrix Market files. SciPy reads them, once their headers are known to be sane."""

import io
import re

import scipy.io

from designer.codes.matrix import Matrix, as_matrix, check_size
from designer.errors import InputError, shown
from designer.formats.matrices.library_errors import read_as

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_ENTRY = re.compile(rf"(?m)^(?![ \t]*(?:[0-9]+[ \t]+[0-9]+(?:[ \t]+{_NUMBER})?)?[ \t]*$).*")
_VALUE = re.compile(rf"(?m)^(?![ \t]*(?:{_NUMBER})?[ \t]*$).*")


def parse_matrix_market(text: str) -> Matrix:
    banner, _, body = text.lstrip().partition("\n")
    body = re.sub(r"(?m)^[ \t]*%.*", "", body).strip() + "\n"
    banner = banner.lower().replace("%%matrixmarket", "%%MatrixMarket")
    data = f"{banner}\n{body}".encode()
    with read_as("Matrix Market"):
        rows, columns, entries, layout, field, _ = scipy.io.mminfo(io.BytesIO(data))
        check_size(rows, columns, entries)
        if entries > len(body):
            raise InputError(f"the header promises {entries:,} entries, more than the file holds")
        # SciPy's reader passes over whatever follows a number, such as the half in "1,5".
        if layout == "coordinate" and (stray := _ENTRY.search(body)):
            raise InputError(
                f"each entry must be a row, a column and a value, got {shown(stray[0])}"
            )
        if layout == "array" and (stray := _VALUE.search(body.partition("\n")[2])):
            raise InputError(f"each entry must be one number, got {shown(stray[0])}")
        # As integers, 1.5 would be read as 1.
        if "integer" in field or (field == "pattern" and len(body.split()) > 3 + 2 * entries):
            data = re.sub(rb"\S*integer|pattern", b"real", data, count=1)
        return as_matrix(scipy.io.mmread(io.BytesIO(data), spmatrix=False))
