"""Which format a file is in, by its contents and then by its ending."""

import re

from designer.errors import InputError
from designer.formats.matrices import numpy_files, pchk
from designer.formats.matrices.addresses import GROUP
from designer.formats.matrices.dense import is_packed
from designer.formats.matrices.hints import Hints
from designer.formats.matrices.lines import COMMENT, Line
from designer.formats.matrices.matlab_text import OCTAVE_NAME, has_literal
from designer.formats.matrices.new_radio import looks_like_sets
from designer.formats.matrices.protograph import KEYWORD
from designer.formats.matrices.qc import has_header
from designer.formats.matrices.row_lists import covers_its_bits, looks_like_peg

GZIP = b"\x1f\x8b"
BY_SUFFIX = {".alist": "alist", ".mtx": "mtx", ".qc": "qc", ".m": "matlab"}
BINARY_BY_SUFFIX = {".npz": "npz", ".npy": "npy", ".pchk": "pchk", ".mat": "mat"}
_MAGIC = {
    b"PK\3\4": "npz",
    numpy_files.MAGIC: "npy",
    pchk.MAGIC: "pchk",
    b"MATLAB 5.0": "mat",
    b"MATLAB 7.3": "mat",
    b"Octave-1-": "mat",
    b"\x89HDF": "mat",
}


def binary_format(data: bytes) -> str | None:
    return next((name for magic, name in _MAGIC.items() if data.startswith(magic)), None)


def marked_format(text: str) -> str | None:
    """A format that words or brackets give away."""
    head = text[:100_000]
    if head.lstrip().lower().startswith("%%matrixmarket"):
        return "mtx"
    if OCTAVE_NAME.search(head):
        return "octave"
    if KEYWORD.search(head):
        return "protograph"
    return "matlab" if has_literal(head) else "5g" if looks_like_sets(head) else None


def looks_like_alist(text: str) -> bool:
    """Two sizes and two largest degrees, each pair on its line. No other format begins so."""
    lines = (re.findall(r"[^\s,;\"]+", line) for line in COMMENT.sub("", text[:20_000]).split("\n"))
    rows = [cells for cells in lines if cells and cells[0].isdecimal()][:3]
    if len(rows) < 3 or not all(cell.isdecimal() for cell in rows[0] + rows[1]):
        return False
    sizes = [int(cell[:12]) for cell in rows[0]]
    if len(sizes) not in (2, 3) or len(rows[1]) != 2 or sizes[0] < 1 or max(sizes) < 2:
        return False
    return len(rows[2]) >= min(sizes[0], 16) or len(rows[2]) == 1


def format_of_numbers(lines: list[Line], hints: Hints) -> str:
    """For text that is only numbers. "table" leaves it to the values: see `from_array`."""
    widths = [len(line.text.split()) for line in lines]
    if is_packed(lines) and not (len(lines) > 3 and " " in lines[3].text):
        return "table"
    if len(lines) > 3 and looks_like_peg(lines):
        return "peg"
    if has_header(lines) or any(re.search(r"[0-9]\+|(?<![eE])-", line.text) for line in lines):
        return "qc"
    body = set(widths[1:])
    if widths[0] == 1 and len(body) == 1 and widths[-1] > 1:
        return "qc"
    if max(line.integers().max() for line in lines[1:] or lines) <= 1:
        return "table"
    if hints.lifting is None and covers_its_bits(lines):
        return "rows"
    if hints.lifting is None and hints.length and hints.length % GROUP == 0:
        return "addresses"
    if len(body) <= 1 and (widths[0] in body or len(lines) > 2 or not body):
        return "qc" if widths[0] == 3 < widths[-1] else "table"
    raise InputError(
        "has rows of unequal length, and is no alist. For each check's bits add --from rows, "
        f"and for a DVB-S2 address table --length N; got rows of {min(widths)} to {max(widths)} "
        "numbers"
    )
