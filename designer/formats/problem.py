"""Problem files, and the same keys as a dictionary, in which a study keeps its problem."""

import difflib
import logging
import re
import tomllib
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from designer.codes.measure import ensemble_of
from designer.ensemble.marginal import Marginal, checked_degrees, normalised
from designer.errors import InputError, located, shown, whole_number
from designer.evolution.thresholds import DEFAULT_RESIDUAL, Objective
from designer.formats.files import plain
from designer.formats.matrix import read_matrix
from designer.formats.numbers import parse_degrees, unquoted
from designer.formats.polynomial import parse_polynomial
from designer.search.feasibility import check_feasible
from designer.search.problem import Block, Constraints, Problem, Settings

log = logging.getLogger(__name__)

_SIDES = ("variable", "check")
_SIDE_KEYS = ("edge_fractions", "node_fractions", "node_counts", "polynomial", "degrees")
_SECTIONS = {"objective": Objective, "constraints": Constraints, "block": Block, "search": Settings}
_KEYS = {
    "": ("name", "rate", "matrix", *_SIDES, *_SECTIONS),
    **dict.fromkeys(_SIDES, _SIDE_KEYS),
    **{section: tuple(field.name for field in fields(kind)) for section, kind in _SECTIONS.items()},
}


def parse_problem(text: str, path: Path) -> Problem:
    """`path` gives the default name, and the folder that `matrix` is relative to."""
    keys = _known_keys(_parse_toml(text), "")
    keys.setdefault("name", path.stem)
    matrix = keys.pop("matrix", None)
    if matrix is not None:
        if not isinstance(matrix, str) or any(side in keys for side in _SIDES):
            raise InputError(
                f"matrix must be a file name, in place of [variable] and [check], "
                f"got {shown(matrix)}" + " beside them" * isinstance(matrix, str)
            )
        with located("matrix"):
            code = ensemble_of(read_matrix(path.parent / matrix.replace("\\", "/")))
        keys["variable"] = {"edge_fractions": code.variable.as_dict()}
        keys["check"] = {"edge_fractions": code.check.as_dict()}
    problem = problem_from_dict(keys)
    if 1 in problem.variable_degrees and problem.objective.is_strict:
        problem = replace(problem, objective=objective_with_degree_one())
        if matrix is None:
            log.warning("keys are degrees: if yours are exponents, raise each by 1")
    check_feasible(problem)
    return problem


def objective_with_degree_one() -> Objective:
    objective = Objective(residual=DEFAULT_RESIDUAL)
    log.warning(
        "a degree-1 bit never tells its check anything new, so some erasures always remain and "
        "the strict threshold is 0; the useful figure is the %s",
        objective,
    )
    return objective


def problem_from_dict(table: object) -> Problem:
    keys = _known_keys(table, "")
    for side in _SIDES:
        if side not in keys:
            raise InputError(f"[{side}] is missing; it needs one of {', '.join(_SIDE_KEYS)}")
        keys[side] = _side(keys[side], side)
    for section in _SECTIONS.keys() & keys.keys():
        with located(f"[{section}]"):
            keys[section] = _section(keys[section], section)
    if isinstance(keys.get("name"), str):
        keys["name"] = " ".join(keys["name"].split())
    keys["rate"] = unquoted(keys.get("rate"))
    return Problem(**keys)


def problem_as_dict(problem: Problem) -> dict[str, Any]:
    """The inverse of `problem_from_dict`, exact to the last bit."""
    table: dict[str, Any] = {"name": problem.name, "rate": problem.rate}
    for side, given in zip(_SIDES, (problem.variable, problem.check), strict=True):
        if isinstance(given, Marginal):
            table[side] = {"edge_fractions": {str(d): f for d, f in given.as_dict().items()}}
        else:
            table[side] = {"degrees": list(given)}
    for section in _SECTIONS:
        if (values := getattr(problem, section)) is not None:
            table[section] = {
                key: list(value) if isinstance(value, tuple) else value
                for key, value in vars(values).items()
            }
    return table


def _parse_toml(text: str) -> dict[str, Any]:
    # Typography is undone only if it has to be, so that names and paths keep theirs.
    for attempt in (text, plain(text)):
        try:
            return tomllib.loads(attempt)
        except (ValueError, RecursionError) as error:
            reason = str(error)
    place = re.search(r"at line (\d+)", reason)
    line = (text if place else text.rstrip()).split("\n")[int(place[1]) - 1 if place else -1]
    hint = ""
    if "\\" in line:
        hint = "; put text with backslashes in 'single quotes'"
    elif re.search(r"= *[0-9]+,[0-9]", line):
        hint = "; write decimals with a point"
    elif re.search("Duplicate|overwrite|twice", reason):
        hint = "; a key or a degree is repeated"
    raise InputError(f"must be valid TOML: {reason}: {shown(line.strip())}{hint}")


def _known_keys(table: object, section: str) -> dict[str, Any]:
    """The table with its keys in lower case, if all of them belong in it."""
    if not isinstance(table, dict):
        raise InputError(f"must be a table of keys, got {shown(table)}")
    keys: dict[str, Any] = {}
    for written, value in table.items():
        key = re.sub("[- ]", "_", written.strip().lower())
        if key in keys:
            raise InputError(f"each key must appear once, but `{key}` is repeated")
        if key not in _KEYS[section]:
            raise InputError(f"unknown key `{shown(written)[1:-1]}`, {_advice(key, section)}")
        keys[key] = value
    return keys


def _advice(key: str, section: str) -> str:
    for home, known in _KEYS.items():
        if key in known:
            return (
                f"which belongs {f'under [{home}]' if home else 'at the top, before any [table]'}"
            )
    if close := difflib.get_close_matches(key[:100], _KEYS[section], n=1):
        return f"did you mean `{close[0]}`?"
    return f"the keys here are {', '.join(_KEYS[section])}"


def _section(table: object, section: str) -> object:
    keys = _known_keys(table, section)
    if section == "block" and "permutation" not in keys:
        raise InputError("permutation must be given, such as [2, 1]")
    for key, value in keys.items():
        if key == "protect":
            with located(key):
                keys[key] = parse_degrees(value)
        elif key in ("engine", "scorer") and isinstance(value, str):
            keys[key] = value.strip().lower()
        else:
            keys[key] = unquoted(value)
    return _SECTIONS[section](**keys)


def _side(table: object, side: str) -> Marginal | Sequence[int]:
    with located(f"[{side}]"):
        keys = _known_keys(table, side)
        if len(keys) != 1:
            got = " and ".join(keys) or "none"
            raise InputError(f"must have exactly one of {', '.join(_SIDE_KEYS)}, got {got}")
    [(key, value)] = keys.items()
    with located(f"[{side}] {key}"):
        if key == "degrees":
            return parse_degrees(value)
        if key == "polynomial":
            if not isinstance(value, str):
                raise InputError(f'must be text such as "0.5x + 0.5x^2", got {shown(value)}')
            weights = parse_polynomial(value, side)
        else:
            weights = _by_degree(value)
        if key == "node_counts":
            counts = {d: whole_number(f"the count of degree {d}", n, 0) for d, n in weights.items()}
            return Marginal.from_nodes(counts)
        as_nodes = Marginal.from_nodes(weights)  # which checks every degree and value
        shares = np.array([float(weights[degree]) for degree in as_nodes.degrees.tolist()])
        shares = normalised(f"the {side} side's fractions", shares)
        return as_nodes if key == "node_fractions" else Marginal(as_nodes.degrees, shares)


def _by_degree(table: object) -> dict[int, Any]:
    if not isinstance(table, dict):
        raise InputError(f"must be a table such as {{ 2 = 0.5, 3 = 0.5 }}, got {shown(table)}")
    degrees = checked_degrees("the degrees", [unquoted(key) for key in table])
    return dict(zip(degrees.tolist(), map(unquoted, table.values()), strict=True))
