"""What the user adds where a file cannot tell."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from designer import limits
from designer.codes.code import Code
from designer.ensemble.protograph import Protograph
from designer.errors import one_of, whole_number

FORMATS = (
    *("alist", "qc", "5g", "protograph", "addresses", "dense", "rows", "peg", "pchk"),
    *("mtx", "npy", "npz", "mat", "matlab"),
)
_OTHER_NAMES = {"shifts": "qc", "dvb": "addresses", "dvb-s2": "addresses", "csv": "dense"}

Found: TypeAlias = Code | Protograph


@dataclass(frozen=True, kw_only=True)
class Hints:
    """`punctured` is as on the command line: counted from 1, in block columns if there are any."""

    format: str | None = None
    lifting: int | None = None
    length: int | None = None
    punctured: str | Sequence[int] | None = None

    def __post_init__(self) -> None:
        if self.format is not None:
            name = _OTHER_NAMES.get(str(self.format).lower(), self.format)
            object.__setattr__(self, "format", one_of("the format", name, FORMATS))
        for key in ("lifting", "length"):
            if (value := getattr(self, key)) is not None:
                object.__setattr__(self, key, whole_number(key, value, 1, limits.MATRIX_SIDE))
