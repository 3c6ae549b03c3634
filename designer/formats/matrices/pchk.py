"""Radford Neal's files: 32-bit integers. After the sizes, −row opens a row, and 0 ends the file."""

from typing import BinaryIO

import numpy as np
from scipy import sparse

from designer.codes.code import Code
from designer.codes.matrix import check_size
from designer.errors import InputError

MAGIC = (0x5080).to_bytes(4, "little")


def parse_pchk(data: bytes) -> Code:
    if not data.startswith(MAGIC) or len(data) % 4 or len(data) < 16 or any(data[-4:]):
        raise InputError(
            f"a .pchk file must be 32-bit integers from 0x5080 to a last 0, got {len(data):,} "
            f"bytes from {data[:4].hex()} to {data[-4:].hex()}; is it cut short?"
        )
    values = np.frombuffer(data, dtype="<i4")
    (rows, columns), body = values[1:3].tolist(), values[3:-1]
    check_size(rows, columns, int(np.count_nonzero(body > 0)))
    strays = (body == 0) | (body < -rows) | (body > columns)
    strays[:1] |= body[:1] > 0
    for k in np.flatnonzero(strays)[:1]:
        raise InputError(
            f"must list rows as -1 to -{rows}, each with its columns from 1 to {columns}, "
            f"got {body[k]} at byte {4 * k + 12}"
        )
    opens = body < 0
    row = -body[opens][np.cumsum(opens)[~opens] - 1] - 1
    ones = np.ones(len(row), dtype=np.int32)
    return Code(sparse.coo_array((ones, (row, body[~opens] - 1)), shape=(rows, columns)))


def write_pchk(code: Code, file: BinaryIO) -> None:
    h = code.matrix
    filled = np.flatnonzero(np.diff(h.indptr))
    body = np.insert(h.indices + 1, h.indptr[filled], -filled - 1)
    file.write(MAGIC + np.concatenate([h.shape, body, [0]]).astype("<i4").tobytes())
