"""Text that holds only whole numbers and comments, as alist and QC files do."""

import re

import numpy as np

from designer.arrays import Integers
from designer.errors import InputError, shown

_COMMENT = re.compile(r"(?:#|%|//).*")
_STRAY = re.compile(r"[^0-9 \t\n-]|[0-9]{10}|-(?![0-9])|[0-9]-")


def without_comments(text: str) -> str:
    """The numbers alone, each still on its line."""
    if any(mark in text for mark in "#%/"):
        text = _COMMENT.sub("", text)
    text = text.translate(str.maketrans(",;\f\v", "    "))
    if stray := _STRAY.search(text):
        start = text.rfind("\n", 0, stray.start()) + 1
        line, rest = text.count("\n", 0, start) + 1, text[start : stray.end() + 40].split("\n")[0]
        raise InputError(
            f"line {line}: a matrix file must hold whole numbers of at most 9 digits, "
            f"got {shown(rest[-60:].strip())}"
        )
    return text.strip()


def integers(numbers: str) -> Integers:
    """Parse what `without_comments` gave, or any lines of it."""
    return np.fromstring(numbers.strip(), dtype=np.int32, sep=" ")
