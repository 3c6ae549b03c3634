"""From a design to a code, with a word on what whole numbers cost it."""

import logging

import numpy as np

from designer.channels.objective import Objective
from designer.channels.protocol import Channel
from designer.codes.build import build_code, edge_counts
from designer.codes.code import Code
from designer.errors import whole_number
from designer.study.sources import Source, source_of

log = logging.getLogger(__name__)

_HARMLESS_LOSS, _LARGE_LOSS = 2e-4, 5e-3
_REAL_PART_OF_GAIN = 0.2


def build(ensemble: object, length: int, *, seed: int = 0, channel: str | None = None) -> Code:
    """A matrix of exactly `length` columns that keeps as much of a design as whole numbers can.

    Its rank is full where the degrees allow, and its last columns are invertible.

    >>> from designer import Ensemble
    >>> build(Ensemble([3], [6], [[1]]), 100).matrix.shape
    (50, 100)
    """
    source, rng = source_of(ensemble), np.random.default_rng(whole_number("seed", seed, 0))
    design, on, goal = source.ensemble.trimmed(), source.on(channel), goal_of(source)
    _note_what_is_built(source)
    code = build_code(design, edge_counts(design, length, on, goal), rng)
    if abs(code.rate - design.rate) * length > 0.5 + 1e-6:
        log.warning(
            "whole numbers of these degrees cannot meet the rate %.6g at length %d; it is %.6g",
            *(design.rate, length, code.rate),
        )
    same = code.ensemble.joint.shape == design.joint.shape
    if not (same and np.abs(code.ensemble.joint - design.joint).max() < 1e-9):
        _note_loss(source, code, on, goal)
    return code


def goal_of(source: Source) -> Objective:
    """What a design was made for, and so what a matrix should keep of it."""
    goal = source.goal or source.objective
    has_ones = 1 in source.ensemble.trimmed().variable_degrees
    return Objective(residual=1e-6) if goal.is_strict and has_ones else goal


def _note_what_is_built(source: Source) -> None:
    problem = source.problem
    if problem and not (problem.block and problem.block.q is not None):
        log.warning(
            "%s is a problem and not yet a design, so its independent ensemble is built. For the "
            "best joint, use `designer run %s` first, and build the study's folder",
            *(source.place, source.place),
        )
    if source.code:
        log.warning(
            "%s is a matrix already, so a new, random code with its P is built. To keep the code "
            "and change its format, use `designer convert`",
            source.place,
        )


def _note_loss(source: Source, code: Code, channel: Channel, goal: Objective) -> None:
    if not set(goal.protect) <= set(code.ensemble.variable_degrees.tolist()):
        log.warning("at this length no bit has the protected degree; a longer code keeps it")
        return
    designed, built = (channel.threshold(p, goal) for p in (source.ensemble, code.ensemble))
    if (loss := designed - built) < _HARMLESS_LOSS:
        return
    rival = source.rival_objective if channel.name == source.channel else None
    rival = channel.threshold(source.ensemble.independent(), goal) if rival is None else rival
    if loss > _LARGE_LOSS or loss > _REAL_PART_OF_GAIN * (designed - rival) > 0:
        cost = (
            "under" if built < rival else f"losing {loss / (designed - rival):.0%} of its gain on"
        )
        log.warning(
            "whole numbers at length %d lower the %s from %.4f to %.4f, %s the independent "
            "design's %.4f; a longer code keeps more",
            *(code.length, goal, designed, built, cost, rival),
        )
