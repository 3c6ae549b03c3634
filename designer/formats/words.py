"""Messages and codewords: text with a word of 0s and 1s on each line, or `.npy`."""

import re
from pathlib import Path

import numpy as np

from designer import limits
from designer.arrays import Bits
from designer.errors import InputError, described, located, shown
from designer.formats.files import decode, plain, read_bytes, replacing
from designer.formats.matrices.lines import COMMENT, Line
from designer.formats.matrices.numpy_files import MAGIC, load_npy


def checked_words(name: str, words: object, size: int) -> Bits:
    """One row a frame. A single word becomes one row."""
    try:
        array = np.asarray(words)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "biuf" or array.ndim not in (1, 2) or array.shape[-1] != size:
        got = f"shape {array.shape}" if array.dtype.kind in "biuf" else described(words)
        raise InputError(f"{name} must have one row of {size} bits a frame, got {got}")
    array = np.atleast_2d(array)
    # The largest value settles it for unsigned types, at a fraction of the cost.
    if array.dtype.kind not in "bu" or array.max(initial=0) > 1:
        for row, column in np.argwhere((array != 0) & (array != 1))[:1]:
            raise InputError(
                f"{name} must hold only 0 and 1, got {array[row, column]} in frame {row + 1}, "
                f"bit {column + 1}"
            )
    return np.require(array, np.uint8, ["C", "W"])


def read_words(path: Path, size: int) -> Bits:
    with located(path):
        data = read_bytes(path, limits.MATRIX_FILE_BYTES)
        if data.startswith(MAGIC):
            return checked_words("the messages", load_npy(data), size)
        rows = []
        text = re.sub(r'[][,;\t"]', " ", COMMENT.sub("", plain(decode(data))))
        for number, line in enumerate(text.split("\n"), start=1):
            digits = line.replace(" ", "")
            if "." in digits:
                digits = "".join(map(str, np.clip(Line(number, line).integers(), -1, 2)))
            if digits and (len(digits) != size or digits.strip("01")):
                raise InputError(
                    f"line {number}: a message must be {size} bits, each 0 or 1, got "
                    f"{len(digits)} characters, {shown(line.strip())}"
                )
            rows.append(digits)
        if not any(rows):
            raise InputError(f"must hold a message of {size} bits on each line, got none")
        return np.frombuffer("".join(rows).encode(), np.uint8).reshape(-1, size) - np.uint8(48)


def format_words(words: Bits) -> bytes:
    return np.pad(words + np.uint8(48), ((0, 0), (0, 1)), constant_values=ord("\n")).tobytes()


def write_words(words: Bits, path: Path) -> None:
    with replacing(path) as file:
        if path.suffix.lower() == ".npy":
            np.save(file, words)
        else:
            file.write(format_words(words))
