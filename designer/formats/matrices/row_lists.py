"""Each check's bits on a line: bare, or under the sizes that Hu's PEG program writes first."""

import logging

import numpy as np
from scipy import sparse

from designer.arrays import Integers
from designer.codes.code import Code
from designer.codes.matrix import check_size
from designer.errors import InputError
from designer.formats.matrices.lines import Line

log = logging.getLogger(__name__)


def parse_rows(lines: list[Line]) -> Code:
    rows = [line.integers() for line in lines]
    padded = _are_padded(rows)
    rows = [row[row != 0] for row in rows] if padded else rows
    first = int(padded or not any((row == 0).any() for row in rows))
    length = int(np.concatenate(rows).max(initial=0)) + 1 - first
    log.warning(
        "read as each check's bits, counted from %d: %d checks by %d bits", first, len(rows), length
    )
    return _code(lines, [row - first for row in rows], length)


def covers_its_bits(lines: list[Line]) -> bool:
    """Whether the lines name every bit up to the last, none twice on one line, and most again."""
    rows = [line.integers() for line in lines]
    rows = [row[row != 0] for row in rows] if _are_padded(rows) else rows
    named = np.unique(np.concatenate(rows))
    if len(named) <= len(rows) or named[0] not in (0, 1) or np.ptp(named) >= len(named):
        return False
    distinct = all(len(set(row.tolist())) == len(row) for row in rows)
    return distinct and sum(map(len, rows)) >= 1.5 * len(named)


def looks_like_peg(lines: list[Line]) -> bool:
    sizes = [line.integers() for line in lines[:3] if " " not in line.text]
    return len(sizes) == 3 and len(lines) == 3 + sizes[1][0] and " " in lines[3].text


def parse_peg(lines: list[Line]) -> Code:
    """The bits, the checks and the largest check degree; then rows from 1, padded with zeros."""
    if len(lines) < 4 or not looks_like_peg(lines):
        raise InputError(
            "must give the bits, the checks and the largest check degree on three lines, and then "
            f"one line a check, got {len(lines)} lines that begin with {lines[0].text[:40]!r}"
        )
    rows = [line.integers() for line in lines[3:]]
    return _code(lines[3:], [row[row != 0] - 1 for row in rows], int(lines[0].integers()[0]))


def _are_padded(rows: list[Integers]) -> bool:
    """Rows of one width with zeros at their ends only, more often than a bit 0 would be there."""
    if len({len(row) for row in rows}) > 1:
        return False
    table = np.array(rows)
    zeros = table == 0
    if not zeros.any() or (zeros[:, :-1] > zeros[:, 1:]).any():
        return False
    ascending = ((np.diff(table) > 0) | zeros[:, 1:]).all()
    return bool(ascending or zeros.sum(axis=1).max() > 1)


def _code(lines: list[Line], rows: list[Integers], length: int) -> Code:
    bits, starts = np.concatenate(rows), np.cumsum([0, *map(len, rows)])
    check_size(len(rows), length, len(bits))
    for k in np.flatnonzero((bits < 0) | (bits >= length))[:1]:
        line = lines[np.searchsorted(starts, k, side="right") - 1]
        raise InputError(
            f"line {line.number}: must name bits among the {length}, got {line.text[:60]!r}"
        )
    ones = np.ones(len(bits), dtype=np.int32)
    return Code(sparse.csr_array((ones, bits, starts), shape=(len(rows), length)).tocoo())
