"""Text as rows of cells, whatever separates them, without the titles and notes around them."""

import logging
import re
import warnings
from typing import NamedTuple

import numpy as np

from designer import limits
from designer.arrays import Integers
from designer.errors import InputError, shown

log = logging.getLogger(__name__)

# A spreadsheet's error, such as #DIV/0!, is a damaged cell and no comment.
COMMENT = re.compile(r"(?:#(?!N/A|[A-Z/0]{3,6}[!?])|%|//).*")
_NOT_A_NUMBER = re.compile(r"[^-+0-9.eE \t]|(?<![0-9.])[eE]|[eE](?![-+]?[0-9])")
_NUMBER = re.compile(r"[-+0-9.eE]*[-0-9][-+0-9.eE]*")
_DASH = re.compile(r"-+(?![0-9.])")
_DECIMAL_COMMA = re.compile(r"(?<=[0-9]),0+(?![0-9,])")
_NUMBERED = re.compile(r"(0 +)?1 +2 +3 ")
_EMPTY_CELL = re.compile(r"[0-9-] *[,;] *[,;][ ,;]*[0-9-]")


class Line(NamedTuple):
    number: int
    text: str  # cells with spaces between them

    def integers(self) -> Integers:
        """A lone dash is −1, and a number may be written as a float."""
        text = _DASH.sub("-1", self.text) if "-" in self.text else self.text
        try:
            with warnings.catch_warnings(action="error"):
                values = np.fromstring(text, dtype=np.float64, sep=" ")
        except (ValueError, DeprecationWarning):
            values = np.array([np.nan])
        if not ((values == np.floor(values)) & (np.abs(values) < 2**31)).all():
            raise InputError(
                f"line {self.number}: a matrix file must hold whole numbers under {2**31:,}, "
                f"got {shown(self.text)}"
            )
        return values.astype(np.int32)


def lines_of(text: str) -> list[Line]:
    """The lines of numbers. Words may stand above and below them, but not between."""
    if text.count("\n") > 4 * limits.MATRIX_SIDE:
        raise InputError(f"a matrix may have at most {limits.MATRIX_SIDE:,} rows, got more lines")
    text = COMMENT.sub("", text).replace('"', "")
    if re.search(r"[0-9][;\t] *-?[0-9]", text) and not re.search(",[0-9]+,", text):
        text = _DECIMAL_COMMA.sub("", text)
    if "+" in text:
        text = re.sub(r"(?<=[0-9]) *\+ +|(?<=[0-9]) +\+(?![-+])", "+", text)
    cells, lines, margins = str.maketrans(",;\t\f\v|&", "       "), [], set()
    for number, raw in enumerate(text.split("\n"), start=1):
        if line := raw.translate(cells).strip():
            lines.append(Line(number, line))
            # A first line that numbers the columns may begin with an empty corner.
            if not (_is_words(line) or (len(lines) == 1 and _NUMBERED.match(line))):
                margins.add(re.match("[ ,;]*", raw)[0].replace(" ", ""))  # type: ignore[index]
                if len(margins) > 1 or _EMPTY_CELL.search(raw):
                    raise InputError(f"line {number}: no cell may be empty, got {shown(raw)}")
    numeric = [k for k, line in enumerate(lines) if not _is_words(line.text)]
    if not numeric:
        raise InputError(f"a matrix file must hold numbers, got {shown(text.strip()[:60])}")
    for number, words in (*lines[: numeric[0]], *lines[numeric[-1] + 1 :])[:3]:
        log.warning("line %d was passed over as a title or note: %s", number, shown(words))
    return lines[numeric[0] : numeric[-1] + 1]


def table_of(lines: list[Line]) -> Integers:
    rows = [line.integers() for line in lines]
    for line, row in zip(lines, rows, strict=True):
        if len(row) != len(rows[0]):
            raise InputError(
                f"line {line.number}: each row must have the first one's {len(rows[0])} numbers, "
                f"got {len(row)}"
            )
    return np.array(rows, dtype=np.int32).reshape(len(rows), -1)


def _is_words(line: str) -> bool:
    """A row with a misprint in it is still a row, and must be refused rather than dropped."""
    if not _NOT_A_NUMBER.search(line):
        return False
    words = line.split()
    numbers = sum(bool(_NUMBER.fullmatch(word[:40])) for word in words)
    digits = sum(map(str.isdigit, line))
    return 2 * numbers <= len(words) and 3 * digits <= 2 * len(line.replace(" ", ""))
