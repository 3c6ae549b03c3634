"""Quasi-cyclic base matrices: "columns rows Z", then a shift for each block, or −1 for none."""

import numpy as np
from scipy import sparse

from designer.codes.matrix import Matrix, check_size
from designer.errors import InputError
from designer.formats.integers import integers


def looks_like_qc(numbers: str) -> bool:
    """Whether the count of numbers fits the header. A non-binary alist has three there too."""
    header = integers(numbers[:200].partition("\n")[0]).tolist()
    if len(header) != 3:
        return False
    columns, rows, _ = header
    return "-1" in numbers or len(integers(numbers)) - 3 in (columns * rows, columns * (rows + 1))


def parse_qc(numbers: str) -> Matrix:
    first_line, _, rest = numbers.partition("\n")
    header, values = integers(first_line).tolist(), integers(rest)
    if len(header) != 3 or min(header) < 1:
        raise InputError(f'the first line must be "columns rows Z", got {header[:8]}')
    columns, rows, z = header
    check_size(rows * z, columns * z, 0)
    if len(values) not in (columns * rows, columns * (rows + 1)):
        raise InputError(
            f"{columns} columns by {rows} rows call for {columns * rows} shifts, got {len(values)}"
        )
    widths = {len(line.split()) for line in rest.split("\n")} - {0}
    if widths != {columns}:
        raise InputError(
            f'the first line is "columns rows Z", so each row must have {columns} shifts, '
            f"got {max(widths - {columns})}"
        )
    shifts, sent = values[: columns * rows].reshape(rows, columns), values[columns * rows :]
    if not np.isin(sent, (0, 1)).all():
        raise InputError(f"the first line promises {rows} rows of shifts, got {rows + 1}")
    if not sent.all():
        raise InputError(
            f"the last line marks base columns {(np.flatnonzero(sent == 0) + 1).tolist()} as "
            "punctured, and puncturing is outside the model. To study the code with every bit "
            "sent, remove that line"
        )
    if shifts.min() < -1:
        raise InputError(f"a shift must be 0 or more, or -1 for no block, got {shifts.min()}")
    block_rows, block_columns = np.nonzero(shifts >= 0)
    check_size(rows * z, columns * z, len(block_rows) * z)
    offsets = np.arange(z)[:, np.newaxis]
    row = block_rows * z + offsets
    column = block_columns * z + (offsets + shifts[block_rows, block_columns]) % z
    ones = np.ones(row.size, dtype=np.uint8)
    return sparse.csr_array((ones, (row.ravel(), column.ravel())), shape=(rows * z, columns * z))
