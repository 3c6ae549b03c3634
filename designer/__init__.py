"""Design LDPC codes for the binary erasure channel by choosing which degrees meet.

The names below are the whole public interface. Each loads on first use, because numba, SciPy and
Matplotlib take a second or more to import.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from designer.version import __version__ as __version__

if TYPE_CHECKING:
    from designer.codes.build import Code as Code
    from designer.codes.build import build as build
    from designer.codes.measure import ensemble_of as ensemble_of
    from designer.codes.measure import rank as rank
    from designer.codes.simulation import Point as Point
    from designer.codes.simulation import simulate as simulate
    from designer.ensemble.block import block_ensemble as block_ensemble
    from designer.ensemble.joint import Ensemble as Ensemble
    from designer.ensemble.marginal import Marginal as Marginal
    from designer.errors import DesignerError as DesignerError
    from designer.errors import InputError as InputError
    from designer.evolution.curves import residual as residual
    from designer.evolution.curves import residual_by_degree as residual_by_degree
    from designer.evolution.thresholds import Objective as Objective
    from designer.evolution.thresholds import iterations_needed as iterations_needed
    from designer.evolution.thresholds import lower_bound as lower_bound
    from designer.evolution.thresholds import stability_bound as stability_bound
    from designer.evolution.thresholds import threshold as threshold
    from designer.formats.bundled import bundled_problems as bundled_problems
    from designer.formats.bundled import read_problem as read_problem
    from designer.formats.matrix import read_matrix as read_matrix
    from designer.formats.matrix import write_matrix as write_matrix
    from designer.plots.gallery import plot as plot
    from designer.reproduction.report import reproduce as reproduce
    from designer.search.problem import Block as Block
    from designer.search.problem import Constraints as Constraints
    from designer.search.problem import Problem as Problem
    from designer.search.problem import Settings as Settings
    from designer.search.result import Design as Design
    from designer.search.result import Result as Result
    from designer.study.sources import read_ensemble as read_ensemble
    from designer.study.sources import write_ensemble as write_ensemble
    from designer.study.studies import resume as resume
    from designer.study.studies import run as run
    from designer.study.studies import show as show

_NAMES_BY_MODULE = {
    "errors": ["DesignerError", "InputError"],
    "ensemble.block": ["block_ensemble"],
    "ensemble.joint": ["Ensemble"],
    "ensemble.marginal": ["Marginal"],
    "evolution.curves": ["residual", "residual_by_degree"],
    "evolution.thresholds": [
        "Objective",
        "iterations_needed",
        "lower_bound",
        "stability_bound",
        "threshold",
    ],
    "codes.build": ["Code", "build"],
    "codes.measure": ["ensemble_of", "rank"],
    "codes.simulation": ["Point", "simulate"],
    "search.problem": ["Block", "Constraints", "Problem", "Settings"],
    "search.result": ["Design", "Result"],
    "formats.bundled": ["bundled_problems", "read_problem"],
    "formats.matrix": ["read_matrix", "write_matrix"],
    "study.sources": ["read_ensemble", "write_ensemble"],
    "study.studies": ["resume", "run", "show"],
    "plots.gallery": ["plot"],
    "reproduction.report": ["reproduce"],
}
_MODULES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}

if not TYPE_CHECKING:
    __all__ = sorted(_MODULES)

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'designer' has no attribute {name!r}")
        return getattr(import_module(f"designer.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
