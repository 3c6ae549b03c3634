"""How a function becomes compiled code."""

import functools
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parent


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """numba's cache, except that a damaged or unwritable file only costs a compilation."""

    def load_overload(self, signature: object, context: object) -> object:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a torn pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk where some folder is writable.

    There is no fast-math: results must not depend on the processor that a step lands on.
    """
    # numba notices edits to a kernel's own file only. It names the cache after the function,
    # so the name carries a checksum of each folder in which it or its imported callees live.
    known = (getattr(each, "py_func", each) for each in (function, *function.__globals__.values()))
    files = (Path(each.__code__.co_filename) for each in known if isinstance(each, FunctionType))
    folders = {file.parent for file in files if _PACKAGE in file.parent.parents}
    function.__qualname__ += f"_{sum(map(_checksum, folders)):x}"
    compiled = numba.njit(function, nogil=True, error_model="numpy")
    with suppress(RuntimeError):  # both the installation and the home folder are read-only
        compiled._cache = _ForgivingCache(function)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Mark a function that only kernels call, and that allocates nothing.

    It compiles faster, and runs without the reference counting that would cost more than its work.
    """
    return cast(
        Function, register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function)
    )


@functools.cache
def _checksum(folder: Path) -> int:
    return zlib.crc32(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py"))))
