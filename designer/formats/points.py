"""Simulations as text: the grid of erasure probabilities in, and a CSV table out."""

import math
from collections.abc import Sequence

from designer import limits
from designer.codes.simulation import Point
from designer.errors import InputError, real_number, shown
from designer.formats.numbers import as_number


def parse_erasures(text: str) -> list[float]:
    """START:STOP:STEP with both ends included, or a single number.

    >>> parse_erasures("0.4:0.5:0.05")
    [0.4, 0.45, 0.5]
    """
    numbers = [as_number(part) for part in text.split(":")]
    if len(numbers) not in (1, 3) or None in numbers:
        raise InputError(f"erasure must read START:STOP:STEP or be one number, got {shown(text)}")
    start, *rest = (real_number("erasure", number, 0, 1) for number in numbers)
    stop, step = rest or (start, 1.0)
    if step == 0 or not 0 <= (stop - start) / step < limits.ERASURE_POINTS:
        raise InputError(
            f"erasure must rise from START to STOP in at most {limits.ERASURE_POINTS:,} points, "
            f"got {shown(text)}"
        )
    return [
        round(start + k * step, 12) for k in range(math.floor((stop - start) / step + 1e-9) + 1)
    ]


def format_points(points: Sequence[Point]) -> str:
    header = ["erasure", "frames"]
    for rate in ("bit_erasure_rate", "frame_error_rate"):
        header += [rate, f"{rate}_low", f"{rate}_high"]
    lines = [header + [f"decoded_degree_{degree}" for degree in points[0].decoded_by_degree]]
    for p in points:
        rates = [p.bit_erasure_rate, *p.bit_erasure_rate_interval]
        rates += (p.frame_error_rate, *p.frame_error_rate_interval, *p.decoded_by_degree.values())
        lines.append([str(p.erasure), str(p.frames), *(f"{value:.10g}" for value in rates)])
    return "".join(",".join(line) + "\n" for line in lines)
