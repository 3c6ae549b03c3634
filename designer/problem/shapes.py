"""The base matrices that a code's length and rate allow, or why there are none."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from designer import limits
from designer.errors import InputError
from designer.problem.code_goal import CodeGoal
from designer.problem.problem import Problem

_FEWEST_COLUMNS, _MOST_COLUMNS, _MOST_ROWS = 6, 160, 62  # a column is a word in the test for rank
_MOST_COPIES, _MOST_BLOCK_COLUMNS = 16, 400
_USUAL_EDGES_PER_BIT, _USUAL_LENGTH = 3.75, 2_000
_POOR_FIT = 9.0


@dataclass(frozen=True)
class Shape:
    """The `punctured` columns are among the `columns`; `shortened` bits are cut from another.

    The base is lifted by `z` in all: first to so many `copies`, and then by circulants. Last,
    `split` checks are each made two.
    """

    z: int
    rows: int
    columns: int
    punctured: int = 0
    shortened: int = 0
    copies: int = 1
    split: int = 0

    @property
    def sent(self) -> int:
        return (self.columns - self.punctured) * self.z - self.shortened

    @property
    def circulant(self) -> int:
        return self.z // self.copies


def edges_per_bit(problem: Problem) -> float:
    """The limit: as given, or the rival's, or about what the standards have."""
    assert problem.code
    given = problem.constraints.max_edges_per_bit
    usual = max(_USUAL_EDGES_PER_BIT, min(problem.variable_degrees.tolist(), default=0) + 0.75)
    return (problem.code.rival_edges_per_bit or usual) if given is None else given


def most_edges(problem: Problem, shape: Shape) -> int:
    limit = min(edges_per_bit(problem) * shape.sent / shape.z, 3 * shape.rows * shape.columns)
    return math.floor(limit + 1e-9)


def most_twos(problem: Problem, shape: Shape) -> int:
    share = problem.constraints.max_degree_two_nodes
    bits = shape.columns * shape.z - shape.shortened
    return shape.columns if share is None else math.floor(share * bits / shape.z + 1e-9)


def misfit(shape: Shape) -> float:
    """How far a shape is from those that anneal and lift well, in standard deviations squared.

    Too few rows or columns leave no good base. Too many leave no time to find it, and room for
    weak spots that make a floor. Few blocks have light codewords, and small ones short cycles.
    """
    rows, columns = shape.rows - shape.punctured, shape.columns - shape.punctured
    scarce, size = min(rows, columns - rows) / columns, shape.sent / _USUAL_LENGTH
    in_base, in_code = max(9 * size**0.2, 3 / scarce), max(26, 26 * size**0.45, 4.5 / scarce)
    fineness = math.log(columns * shape.copies / in_code)
    crowding = max(math.log(max(16, columns / rows * 4) / shape.circulant), 0)
    return (
        (math.log(columns / in_base) / 0.5) ** 2
        + (fineness / (0.4 if fineness > 0 else 0.33)) ** 2
        + (crowding / 0.35) ** 2
        + (shape.shortened / shape.sent / 0.03) ** 2
        + (shape.split / (rows * shape.z) / 0.02) ** 2
    )


def shapes_of(problem: Problem) -> list[Shape]:
    """The likeliest first. Raises `InputError`, with the rule that is broken, if there is none."""
    goal, rate = problem.code, problem.design_rate
    assert goal
    length, information = goal.length, round(goal.length * rate)
    if abs(information - length * rate) > 1e-6 * length**0.5 or not 0 < information < length:
        raise InputError(
            f"length × rate must be a whole number of bits, got {length} × {rate:.10g} = "
            f"{length * rate:.10g}{_nearest(length, rate)}"
        )
    every = _unpunctured(length, information)
    plain = [shape for shape in every if _is_whole(shape)]
    if goal.lifting:
        plain = [shape for shape in plain if shape.circulant == goal.lifting]
    elif not len(problem.check_degrees) and _best_fit(plain) > _POOR_FIT:
        plain = every if _best_fit(every) < _best_fit(plain) - _POOR_FIT / 2 else plain
    if not plain and goal.lifting:
        raise InputError(
            f"lifting must divide the {length} bits and their {information} information bits into "
            f"{_FEWEST_COLUMNS} to {_MOST_BLOCK_COLUMNS} block columns, with at least 2 block rows "
            f"and a base of at most {_MOST_ROWS} rows in them, got {goal.lifting}"
        )
    if not plain and not len(problem.check_degrees):
        raise InputError(
            f"rate must leave 2 rows or more in a base of at most {_MOST_COLUMNS} columns, and a "
            f"column more than its rows; got {rate:.10g} at length {length}"
        )
    if not plain:
        raise InputError(
            f"length = {length} cannot be met: no useful size of block divides its "
            f"{length - information} checks and its message, as it must where check degrees are "
            f"limited{_nearest(length, rate)}"
        )
    shapes = [each for shape in plain for each in _punctured(shape, goal)]
    if not shapes:
        raise InputError(f"min_punctured = {goal.min_punctured} is too many")
    if not (possible := [shape for shape in shapes if not _fault(problem, shape)]):
        finest = max(shapes, key=lambda shape: shape.rows - 2 * shape.punctured)
        raise InputError(_fault(problem, finest))
    return possible


def _unpunctured(length: int, information: int) -> list[Shape]:
    """The likeliest first, with those that must be shortened or split."""
    checks, shapes = length - information, []
    for rows, copies in itertools.product(range(2, _MOST_ROWS + 1), range(1, _MOST_COPIES + 1)):
        size, split = divmod(checks, rows * copies)
        if size >= 2 and split < (z := size * copies):
            columns = -(-length // z)
            most = min(_MOST_COLUMNS, _MOST_BLOCK_COLUMNS // copies)
            if max(_FEWEST_COLUMNS, rows + 1) <= columns <= most:
                shapes.append(Shape(z, rows, columns, 0, -length % z, copies, split))
    return sorted(shapes, key=misfit)


def _is_whole(shape: Shape) -> bool:
    return not shape.shortened and not shape.split


def _best_fit(shapes: Iterable[Shape]) -> float:
    return min(map(misfit, shapes), default=math.inf)


def _punctured(shape: Shape, goal: CodeGoal) -> list[Shape]:
    """The goal counts the code's block columns, and a column of the base makes several."""
    fewest = -(-goal.min_punctured // shape.copies)
    most = max((shape.columns + 4) // 6, fewest)
    if goal.max_punctured is not None:
        most = min(goal.max_punctured // shape.copies, most + 1)
    return [
        replace(shape, rows=shape.rows + p, columns=shape.columns + p, punctured=p)
        for p in range(fewest, min(most, _MOST_ROWS - shape.rows) + 1)
    ]


def _fault(problem: Problem, shape: Shape) -> str:
    bits: Sequence[int] = problem.variable_degrees.tolist() or range(1, 3 * shape.rows + 1)
    checks, high = problem.check_degrees.tolist(), [d for d in bits if 3 <= d <= 3 * shape.rows]
    if not high:
        return (
            "variable degrees must include one of 3 or more that the base has rows for, since "
            f"bits of lower degree close cycles that are codewords; got {list(bits)}"
        )
    if not any(degree % 2 for degree in bits):
        return f"variable degrees must include an odd one, for a full rank, got {list(bits)}"
    twos = min(shape.rows - 1, most_twos(problem, shape)) * (2 in bits)
    fewest = 2 * twos + high[0] * (shape.columns - twos)
    if most_edges(problem, shape) < fewest:
        return (
            f"max_edges_per_bit = {edges_per_bit(problem):.6g} cannot be met: bits of degree 2 "
            f"must be fewer than the checks and the rest have degree {high[0]} or more, which "
            f"at this rate takes {fewest * shape.z / shape.sent:.4g} edges a bit"
        )
    most = min(most_edges(problem, shape), high[-1] * shape.columns)
    if checks and not (checks[0] * shape.rows <= most and fewest <= checks[-1] * shape.rows):
        return (
            f"check degrees must allow a mean from {fewest / shape.rows:.3g} to "
            f"{most / shape.rows:.3g} at this rate and these edges, got {checks}"
        )
    return ""


def _nearest(length: int, rate: float) -> str:
    fraction = Fraction(rate).limit_denominator(limits.DESIGNED_LENGTH)
    step = fraction.denominator

    def works(n: int) -> bool:
        return _best_fit(filter(_is_whole, _unpunctured(n, int(n * fraction)))) < _POOR_FIT

    below = range((length - 1) // step * step, 15, -step)
    above = range(length // step * step + step, limits.DESIGNED_LENGTH + 1, step)
    near = [n for span in (below, above) if (n := next(filter(works, span[:2000]), None))]
    if not near:
        return '; give the rate as a fraction such as "2/3"'
    return f"; the nearest lengths that work are {' and '.join(map(str, near))}"
