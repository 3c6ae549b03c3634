"""The winner, and any rival, on frames that had no part in the choice."""

import math

import numpy as np

from designer.codes.code import Code
from designer.search.codes.arena import Arena
from designer.search.codes.rounds import CodeRounds
from designer.search.codes.state import CodeState
from designer.simulation.curve import Curve
from designer.simulation.simulation import Simulation
from designer.simulation.totals import Goal

_LOST_FRAMES, _FEWEST_LOST = 100, 30
_MOST_POINTS, _SPARE_POINTS = 60, 6
_FALL_A_POINT = 5.0  # of the frame error rate


def measurement(rounds: CodeRounds, state: CodeState, code: Code) -> Simulation:
    """The simulation, with the frames that the state has of it. Once it ends, ask again."""
    arena, problem, winner = rounds.arena, rounds.problem, state.entrants[0]
    assert problem.code
    affordable = state.most_frames or rounds.effort(state).measurement
    frames = min(affordable, math.ceil(1.5 * _LOST_FRAMES / arena.goal))
    seed = int(np.random.default_rng((problem.search.seed, state.rounds)).integers(10**6, 10**9))
    codes = {problem.name: (code, winner.waterfall(arena))}
    if problem.code.rival and state.rival_gap is not None:
        codes["rival" + " code" * (problem.name == "rival")] = (problem.code.rival, state.rival_gap)
    lowest, step = max(arena.goal, _FEWEST_LOST / frames), _step(arena, winner.gap)
    goal, curves, places = Goal(frames, _LOST_FRAMES), [], []
    for (name, (each, gap)), saved in zip(codes.items(), [*state.measured, {}, {}], strict=False):
        curves.append(Curve(name, each.tanner, each.known_rate, arena.channel, arena.decoder, seed))
        planned, spare = _places(arena, gap, each.known_rate, lowest, step)
        # A curve that falls more slowly than foretold goes on, a point at a time.
        while spare and (last := saved.get(repr(planned[-1]))) and last.reaches(goal):
            if last.frame_errors < lowest * last.frames:
                break
            planned.append(spare.pop(0))
        places.append(planned)
    simulation = Simulation(curves, places, goal)
    for totals, saved in zip(simulation.totals, state.measured, strict=False):
        totals |= {place: saved[repr(place)] for place in totals if repr(place) in saved}
    return simulation


def _step(arena: Arena, gap: float) -> float:
    """A round number. Points that share their frames cost nothing, and lie closer."""
    link, rate = arena.channel.link, arena.information / arena.length
    ends = [
        link.point_at(arena.noise_for(gap, level), rate) for level in (1e-3, 1e-3 / _FALL_A_POINT)
    ]
    wanted = max(abs(ends[0] - ends[1]), 1e-7) / (2.5 if link.shares_frames else 1)
    unit = 10.0 ** math.floor(math.log10(wanted))
    return min(
        (unit * k for k in (1, 1.25, 2, 2.5, 5, 10)), key=lambda s: abs(math.log(s / wanted))
    )


def _places(
    arena: Arena, gap: float, rate: float, lowest: float, step: float
) -> tuple[list[float], list[float]]:
    """From the top of the waterfall to just past the level `lowest`; and some spare ones beyond."""
    link = arena.channel.link
    top, end = (link.point_at(arena.noise_for(gap, level), rate) / step for level in (0.4, lowest))
    way = 1 if end > top else -1
    count = min(abs(round(end) - round(top)) + (6 if link.shares_frames else 2), _MOST_POINTS)
    places = [round((round(top) + way * k) * step, 10) for k in range(count + _SPARE_POINTS)]
    planned, spare = (
        [place for place in part if link.span[0] < place < link.span[1]]
        for part in (places[:count], places[count:])
    )
    return planned or [sum(link.span) / 2], spare
