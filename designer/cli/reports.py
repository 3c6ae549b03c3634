"""Ensembles, matrices and results in words and tables."""

import logging
import os
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path

from designer.cli.terminal import print_table
from designer.codes.matrix import Matrix
from designer.codes.measure import LONGEST_FOR_RANK, rank
from designer.codes.simulation import Point
from designer.ensemble.joint import Ensemble
from designer.formats.design import as_json, result_as_dict
from designer.search.comparison import comparison, gap_closed
from designer.search.regions import region_of
from designer.search.result import Result

log = logging.getLogger(__name__)


def print_joint(ensemble: Ensemble) -> None:
    rows = [
        [f"x = {degree}", *(f"{p:.6f}" if p >= 1e-6 else f"{p:.1g}" for p in row)]
        for degree, row in zip(ensemble.variable_degrees, ensemble.joint, strict=True)
    ]
    print_table(["P", *(f"y = {degree}" for degree in ensemble.check_degrees)], rows)


def describe_matrix(matrix: Matrix) -> tuple[str, dict[str, object]]:
    """Its size and rank, in words and as JSON keys."""
    (checks, length), found = matrix.shape, rank(matrix)
    words = f"rank is computed up to {LONGEST_FOR_RANK:,} bits only"
    if found is not None:
        words = f"rank {found} over GF(2), so {length - found} information bits"
    return f"{checks} checks by {length} bits; {words}", {
        "length": length,
        "checks": checks,
        "rank": found,
    }


def print_points(points: Sequence[Point]) -> None:
    def with_interval(rate: float, interval: tuple[float, float]) -> str:
        return f"{rate:.2e} [{interval[0]:.2e}, {interval[1]:.2e}]"

    rates = [
        [
            f"{p.erasure:g}",
            with_interval(p.bit_erasure_rate, p.bit_erasure_rate_interval),
            with_interval(p.frame_error_rate, p.frame_error_rate_interval),
        ]
        for p in points
    ]
    print_table(["erasure", "bit erasure rate [95%]", "frame error rate [95%]"], rates)
    shares = [
        [f"{p.erasure:g}", *(f"{s:.6f}" for s in p.decoded_by_degree.values())] for p in points
    ]
    print_table(["decoded at", *(f"degree {d}" for d in points[0].decoded_by_degree)], shares)


def print_result(result: Result, folder: Path, *, json: bool, scheduler: str | None = None) -> None:
    problem, best, rival = result.problem, result.best, result.independent
    if problem.is_fixed and region_of(problem).dimension == 0:
        cause = (
            "q is given, which allows" if problem.block and result.q else "these marginals allow"
        )
        log.warning("%s one joint only, so there was nothing to search", cause)
    if rival is None or not rival.meets_constraints:
        log.warning("no independent design was found that reaches min_threshold")
    if not best.meets_constraints:
        log.warning("no design has reached min_threshold yet")
    if json:
        print(as_json(result_as_dict(result)), end="")
    else:
        _print_tables(result, folder)
    if result.status == "paused":
        path = str(folder) if not str(folder).startswith("-") else f"./{folder}"
        words = [path, "--scheduler", scheduler] if scheduler else [path]
        quoted = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
        log.info("unfinished; to go on: designer resume %s", quoted)


def _print_tables(result: Result, folder: Path) -> None:
    problem, best, rival = result.problem, result.best, result.independent
    so_far = " so far" if result.status == "paused" else ""
    designs = {f"best{so_far}": best}
    if rival:
        designs = {
            "independent" if problem.is_fixed else f"best independent{so_far}": rival
        } | designs
    rows = comparison(list(designs.values()), problem.objective)
    if rival:
        place = next(k for k, row in enumerate(rows) if row[0] == "rate")
        rows.insert(
            place, ["share of the gap closed", "", gap_closed(best, rival, problem.objective)]
        )
        if result.q is not None:
            rows.append(["q", "0", f"{result.q:.6f}"])
    print_table([problem.name, *designs], rows)
    print_joint(best.ensemble)
    if result.engine_objective is not None:
        added = max(best.objective - result.engine_objective, 0)
        polish = f"the polish added {added:.2g}" if problem.search.polish else "no polish"
        print(f"best after {problem.search.engine}: {result.engine_objective:.6f}; {polish}")
    print(f"{result.status} after {result.evaluations:,} evaluations, in {folder}")
