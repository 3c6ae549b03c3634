"""The package's exceptions, and the checks on single numbers that raise them."""

import math
import numbers
import reprlib
from collections.abc import Iterator
from contextlib import contextmanager


class DesignerError(Exception):
    """Root of every error that the package raises on purpose."""


class InputError(DesignerError, ValueError):
    """A file or an argument breaks a rule. The message gives the place, the rule and the value."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Prefix any `InputError` raised inside with the file, key or line that it came from."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def shown(value: object) -> str:
    """A value as an error message quotes it: on one line, and short."""
    if isinstance(value, numbers.Real) and not isinstance(value, int):
        return f"{float(value):.10g}"
    brief = reprlib.Repr()
    brief.maxstring = 60
    return brief.repr(value)


def real_number(name: str, value: object, low: float = 0.0, high: float = math.inf) -> float:
    """Return `value` as a float if it is a finite number from `low` to `high`."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        # Compared before it is converted, since float() overflows on a huge integer.
        if not value < max(low, -1e300) and value <= min(high, 1e300):
            return float(value)
    span = f" from {low:g} to {high:g}" if high < math.inf else f" of {low:g} or more"
    raise InputError(f"{name} must be a finite number{span * (low > -math.inf)}, got {shown(value)}")


def whole_number(name: str, value: object, low: int, high: int = 2**63 - 1) -> int:
    """Return `value` as an int if it is a whole number from `low` to `high`."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        if not value < low and value <= high and value == math.floor(value):
            return int(math.floor(value))
    span = f"of {low:,} or more" if high == 2**63 - 1 else f"from {low:,} to {high:,}"
    raise InputError(f"{name} must be a whole number {span}, got {shown(value)}")
