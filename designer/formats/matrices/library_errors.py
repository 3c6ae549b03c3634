"""Libraries' many ways to reject a file, as our one."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from designer.errors import InputError, shown


@contextmanager
def read_as(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, NumPy and SciPy each raise their own kinds
        raise InputError(f"must be {kind}, got: {shown(str(error))}") from None
