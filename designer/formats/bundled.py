"""The problems that ship with the package."""

import difflib
import os
from pathlib import Path

from designer.errors import InputError, located
from designer.formats.files import read_text
from designer.formats.problem import parse_problem
from designer.search.feasibility import check_search_size
from designer.search.problem import Problem


def bundled_problems() -> dict[str, Path]:
    """Name to file, for each bundled problem."""
    package = Path(__file__).parents[1]
    folder = package / "bundled"  # in a wheel; a checkout keeps them beside the package
    files = (folder if folder.is_dir() else package.parent / "problems").glob("*.toml")
    return dict(sorted((file.stem, file) for file in files))


def find_file(source: str | os.PathLike[str]) -> Path:
    """The path itself if there is such a file, else the bundled problem of that name."""
    path, bundled = Path(source), bundled_problems()
    if os.path.isfile(path):  # noqa: PTH113  (unlike Path's, it never raises)
        return path
    name = os.fspath(source).lower()
    if name in bundled:
        return bundled[name]
    if os.path.exists(path):  # noqa: PTH110
        return path
    close = difflib.get_close_matches(name, bundled, n=1)
    advice = f"did you mean `{close[0]}`?" if close else "`designer problems` lists those"
    raise InputError(f"{source}: no such file or bundled problem; {advice}")


def read_problem(source: str | os.PathLike[str]) -> Problem:
    """Read a problem file, or the bundled problem of that name."""
    path = find_file(source)
    with located(source):
        problem = parse_problem(read_text(path), path)
        check_search_size(problem)
    return problem
