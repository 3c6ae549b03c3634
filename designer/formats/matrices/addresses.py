"""DVB-S2's tables: each line gives the checks of a group of 360 message bits."""

import numpy as np
from scipy import sparse

from designer.codes.code import Code
from designer.codes.matrix import check_size
from designer.errors import InputError
from designer.formats.matrices.lines import Line

GROUP = 360


def parse_addresses(lines: list[Line], length: int | None) -> Code:
    """Bit i of a group meets checks (address + i q) mod m, and parity bit j checks j and j + 1."""
    if length is None:
        raise InputError("is an address table, which does not give its length; add --length N")
    groups, message = [line.integers() for line in lines], GROUP * len(lines)
    checks = length - message
    if checks <= 0 or checks % GROUP:
        raise InputError(
            f"--length must be a multiple of {GROUP} above the table's {message:,} message bits, "
            f"got {length}"
        )
    for line, group in zip(lines, groups, strict=True):
        if group.min() < 0 or group.max() >= checks or len(set(group.tolist())) < len(group):
            raise InputError(
                f"line {line.number}: at length {length}, addresses must differ and lie from 0 to "
                f"{checks - 1}, got {group[:16].tolist()}"
            )
    sizes, offsets = [len(group) for group in groups], np.arange(GROUP)[:, np.newaxis]
    check_size(checks, length, GROUP * sum(sizes) + 2 * checks - 1)
    rows = (np.concatenate(groups) + offsets * (checks // GROUP)) % checks
    columns = GROUP * np.repeat(np.arange(len(groups)), sizes) + offsets
    ones = np.ones(rows.size, dtype=np.int32)
    left = sparse.coo_array((ones, (rows.ravel(), columns.ravel())), shape=(checks, message))
    accumulator = sparse.eye_array(checks) + sparse.eye_array(checks, k=-1)
    return Code(sparse.hstack([left, accumulator]))
