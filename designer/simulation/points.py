"""Error rates with their intervals."""

from dataclasses import asdict, dataclass
from typing import Any, TypeAlias


@dataclass(frozen=True)
class Point:
    """The outcome at one erasure probability, with 95% confidence intervals.

    `mean_iterations` is None unless the decoder's iterations were capped.
    """

    erasure: float
    frames: int
    bit_erasure_rate: float
    bit_erasure_rate_interval: tuple[float, float]
    frame_error_rate: float
    frame_error_rate_interval: tuple[float, float]
    decoded_by_degree: dict[int, float]
    frame_errors: int = 0
    mean_iterations: float | None = None

    @property
    def place(self) -> float:
        return self.erasure

    @property
    def bit_error_rate(self) -> float:
        return self.bit_erasure_rate

    @property
    def bit_error_rate_interval(self) -> tuple[float, float]:
        return self.bit_erasure_rate_interval


@dataclass(frozen=True, kw_only=True)
class NoisyPoint:
    """The outcome at one `ebn0` in dB or one `crossover`, with 95% confidence intervals.

    `undetected_errors` counts the lost frames that ended on a wrong codeword.
    """

    ebn0: float | None = None
    crossover: float | None = None
    frames: int
    frame_errors: int
    frame_error_rate: float
    frame_error_rate_interval: tuple[float, float]
    bit_error_rate: float
    bit_error_rate_interval: tuple[float, float]
    decoded_by_degree: dict[int, float]
    mean_iterations: float
    undetected_errors: int

    @property
    def place(self) -> float:
        return self.ebn0 if self.ebn0 is not None else self.crossover or 0.0


AnyPoint: TypeAlias = Point | NoisyPoint


def point_from(values: dict[str, Any]) -> AnyPoint:
    """The class that has a field for the first key, with the values that it has fields for."""
    kind = Point if next(iter(values)) in Point.__dataclass_fields__ else NoisyPoint
    return kind(**{key: value for key, value in values.items() if key in kind.__dataclass_fields__})


def point_as_dict(point: AnyPoint) -> dict[str, Any]:
    return {key: value for key, value in asdict(point).items() if value is not None}
