"""Anything that describes an ensemble: a problem, a study, a design, a table or a matrix."""

import logging
import os
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from designer import limits
from designer.codes.matrix import Matrix
from designer.codes.measure import ensemble_of
from designer.ensemble.block import block_ensemble
from designer.ensemble.joint import Ensemble
from designer.errors import InputError, located
from designer.evolution.thresholds import Objective
from designer.formats.bundled import find_file
from designer.formats.design import as_json, ensemble_as_dict, parse_design
from designer.formats.files import decode, read_bytes, read_text, write_text
from designer.formats.matrix import MATRIX_SUFFIXES, parse_matrix
from designer.formats.problem import objective_with_degree_one, parse_problem
from designer.formats.table import format_table, parse_table
from designer.search.problem import Problem
from designer.search.result import Result
from designer.study.studies import show

log = logging.getLogger(__name__)

_KINDS = {".toml": "problem", ".json": "design", ".csv": "table", ".tsv": "table"}
_KINDS |= dict.fromkeys(MATRIX_SUFFIXES, "matrix")


@dataclass(frozen=True)
class Source:
    name: str
    ensemble: Ensemble
    objective: Objective = field(default_factory=Objective)
    matrix: Matrix | None = None
    result: Result | None = None

    def rival(self) -> tuple[str, Ensemble]:
        """The independent ensemble to compare with, and what to call it."""
        if self.result and self.result.independent and not self.result.problem.is_fixed:
            return "best independent", self.result.independent.ensemble
        return "independent", self.ensemble.independent()


def read_ensemble(source: str | os.PathLike[str]) -> Ensemble:
    """The ensemble of a study folder, a design, a joint table, a matrix or a fixed problem."""
    return read_source(source).ensemble


def write_ensemble(ensemble: Ensemble, path: str | os.PathLike[str]) -> None:
    """Write a design as .json or as a .csv joint table, by the ending of `path`."""
    path = Path(path)
    if path.suffix.lower() not in (".json", ".csv"):
        raise InputError(f"{path}: a design's name must end in .json or .csv, got {path.suffix!r}")
    as_table = path.suffix.lower() == ".csv"
    write_text(path, format_table(ensemble) if as_table else as_json(ensemble_as_dict(ensemble)))


def read_source(source: str | os.PathLike[str]) -> Source:
    read = _read(source)
    if 1 in read.ensemble.trimmed().variable_degrees and read.objective.is_strict:
        return replace(read, objective=objective_with_degree_one())
    return read


def _read(source: str | os.PathLike[str]) -> Source:
    path = Path(source) if os.path.isdir(source) else find_file(source)  # noqa: PTH112
    if path.is_dir():
        result = show(path)
        return Source(
            result.problem.name, result.best.ensemble, result.problem.objective, None, result
        )
    with located(source):
        kind = _KINDS.get(path.suffix.lower()) or _kind_by_content(path)
        if kind == "matrix":
            matrix = parse_matrix(read_bytes(path, limits.MATRIX_FILE_BYTES), path.suffix)
            return Source(path.stem, ensemble_of(matrix), matrix=matrix)
        text = read_text(path)
        if kind == "problem":
            problem = parse_problem(text, path)
            return Source(problem.name, _ensemble_of_problem(problem), problem.objective)
        ensemble = parse_design(text) if kind == "design" else parse_table(text)
    if ensemble.rate < 1e-12:
        log.warning("%s: a rate of 0 or less carries no data; are the sides swapped?", source)
    return Source(path.stem, ensemble)


def _ensemble_of_problem(problem: Problem) -> Ensemble:
    independent, block = problem.independent(), problem.block
    if block is None or block.q is None:
        return independent
    sides = (independent.variable, independent.check)
    return block_ensemble(*sides, permutation=block.permutation, q=block.q)


def _kind_by_content(path: Path) -> str:
    """For names such as problem.toml.txt, as Notepad saves them."""
    data = read_bytes(path, limits.MATRIX_FILE_BYTES)
    if len(data) > limits.TEXT_FILE_BYTES or data.startswith(b"PK\3\4"):
        return "matrix"
    text = re.sub(r"(?m)^[ \t]*(#|%|//).*", "", decode(data)).strip("\n ")
    if text.startswith("{"):
        return "design"
    if re.search(r"(?im)^[ \t]*(\[ *(variable|check) *\]|(matrix|variable|check)[. =])", text):
        return "problem" if "=" in text else "table"
    return "matrix" if re.match(r"[0-9]+[ \t]+[0-9]+([ \t]+[0-9]+)?\s*\n", text) else "table"
