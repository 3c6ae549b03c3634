"""How a function becomes compiled code."""

import functools
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk where some folder is writable.

    There is no fast-math: results must not depend on the processor that a step lands on.
    """
    # numba notices edits to a kernel's own file only. It names the cache after the function,
    # so the name carries a checksum of the folder, where the kernel's callees live.
    function.__qualname__ += "_" + _checksum(Path(function.__code__.co_filename).parent)
    compile_with = functools.partial(numba.njit, nogil=True, error_model="numpy")
    try:
        return cast(Function, compile_with(cache=True)(function))
    except RuntimeError:  # both the installation and the home folder are read-only
        return cast(Function, compile_with(cache=False)(function))


def helper(function: Function) -> Function:
    """Mark a function that only kernels call, and that allocates nothing.

    It compiles faster, and runs without the reference counting that would cost more than its work.
    """
    return cast(
        Function, register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function)
    )


@functools.cache
def _checksum(folder: Path) -> str:
    return f"{zlib.crc32(b''.join(path.read_bytes() for path in sorted(folder.glob('*.py')))):08x}"
