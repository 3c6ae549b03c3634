"""Whether a file is a problem, a design, a joint table or a matrix."""

import re
from pathlib import Path

from designer import limits
from designer.errors import located
from designer.formats.files import decode, plain, read_bytes
from designer.formats.matrices.hints import Hints
from designer.formats.matrices.lines import COMMENT
from designer.formats.matrices.reading import MATRIX_SUFFIXES
from designer.formats.matrices.recognition import GZIP, binary_format, marked_format
from designer.formats.table import has_table_header

DESIGN_SUFFIXES = (".json", ".csv", ".tsv")
_BY_SUFFIX = {".toml": "problem", ".json": "design"} | dict.fromkeys(MATRIX_SUFFIXES, "matrix")
_PROBLEM_KEY = re.compile(
    r"(?im)^[ \t]*(\[ *(variable|check|code) *\]|(matrix|variable|check|code)[. =])"
)


def kind_of(path: Path, hints: Hints) -> str:
    """By its ending; or by its contents, for names such as problem.toml.txt, as Notepad saves."""
    if hints.format:
        return "matrix"
    if known := _BY_SUFFIX.get(path.suffix.lower()):
        return known
    with located(path):
        data = read_bytes(path, limits.MATRIX_FILE_BYTES)
        if len(data) > limits.TEXT_FILE_BYTES or data.startswith(GZIP) or binary_format(data):
            return "matrix"
        whole = plain(decode(data))
    text = COMMENT.sub("", whole).strip("\n ")
    if text.startswith("{"):
        return "design"
    if _PROBLEM_KEY.search(text) and "=" in text:
        return "problem"
    if marked_format(whole):
        return "matrix"
    # Fractions belong in a joint table, whose reader will say that the header is missing.
    return "table" if has_table_header(whole) or re.search(r"0\.0*[1-9]", text[:40]) else "matrix"
