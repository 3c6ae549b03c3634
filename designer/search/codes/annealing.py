"""Simulated annealing of a base matrix, for the threshold within so many iterations."""

from typing import NamedTuple

import numpy as np

from designer.arrays import Floats, Integers
from designer.channels.reciprocal import MOST_RELIABLE, decodes_within
from designer.codes.structure import edges_of
from designer.compiled import helper, kernel
from designer.search.codes.base_rules import Rules, has_full_rank, violations

_PRECISION = 1 + 4e-4  # of the reliability that a base needs


class Schedule(NamedTuple):
    moves: int
    hot: float  # the temperatures, in the logarithm of the reliability needed
    cold: float
    iterations: int
    residual: float


class _Edges(NamedTuple):
    row: Integers
    column: Integers
    used: Integers  # one number: how many of the others are in use


def anneal(
    base: Integers, rules: Rules, table: Floats, schedule: Schedule, rng: np.random.Generator
) -> Integers | None:
    """The best base that keeps the rules; None if none was met. The first need not keep them."""
    rows, columns = edges_of(base)
    room = max(rules.most_edges, len(rows)) + len(rules.bit_degrees) + sum(base.shape)
    now, trial = (
        _Edges(np.resize(rows, room), np.resize(columns, room), np.array([len(rows)]))
        for _ in range(2)
    )
    best = np.zeros_like(base)
    _anneal(now, trial, rules, table, schedule, rng, best)
    return best if best.any() else None


@kernel
def _anneal(
    now: _Edges,
    trial: _Edges,
    rules: Rules,
    table: Floats,
    s: Schedule,
    rng: np.random.Generator,
    best: Integers,
) -> None:
    """The level to beat is drawn first, so that most moves cost a single run of the recursion."""
    base, channel = np.zeros_like(best), np.zeros(best.shape[1])
    work, spare = np.empty((3, len(now.row))), np.empty((4, len(now.row)), dtype=np.int64)
    faults, needed, least = 1 << 30, MOST_RELIABLE, MOST_RELIABLE
    scored, idle = 0, 0
    while (
        scored < s.moves or (least == MOST_RELIABLE and scored < s.moves + 3_000)
    ) and idle < 50_000:
        _copy(now, trial)
        if faults < 1 << 30:
            _move(trial, rules, len(base), len(channel), rng)
        row, column = trial.row[: trial.used[0]], trial.column[: trial.used[0]]
        found, idle = violations(row, column, rules, base, spare), idle + 1
        if found > faults + (faults > 0 and rng.random() < 0.01):
            continue
        high = MOST_RELIABLE
        if found == 0:
            heat = s.hot * (s.cold / s.hot) ** min(scored / s.moves, 1)
            high = min(needed * (1 - rng.random()) ** -heat, high) if faults == 0 else high
            scored, idle, low, reach = scored + 1, 0, 0.0, 1 + 2 * heat
            level = high
            while high > low * _PRECISION:
                channel[rules.punctured :] = level
                if decodes_within(table, row, column, channel, s.iterations, s.residual, work):
                    high, reach = level, reach * reach
                else:
                    low = level
                level = high / min(reach, 2.0) if low == 0 else np.sqrt(low * high)
                if high < 1e-4:
                    break
            if low == high < MOST_RELIABLE:
                continue
            if high < least and has_full_rank(base, spare[0]):
                least = high
                for i in range(len(base)):
                    for j in range(base.shape[1]):
                        best[i, j] = base[i, j]
        faults, needed = found, high
        _copy(trial, now)


@helper
def _copy(edges: _Edges, into: _Edges) -> None:
    into.used[0] = edges.used[0]
    for e in range(edges.used[0]):
        into.row[e], into.column[e] = edges.row[e], edges.column[e]


@kernel
def _move(g: _Edges, rules: Rules, rows: int, columns: int, rng: np.random.Generator) -> None:
    kind, count = rng.random(), g.used[0]
    e, other = int(rng.random() * count), int(rng.random() * count)
    row, column = int(rng.random() * rows), int(rng.random() * columns)
    if kind < 0.25:
        g.row[e] = row
    elif kind < 0.5:
        g.column[e] = column
    elif kind < 0.75:
        g.row[e], g.row[other] = g.row[other], g.row[e]
    elif kind < 0.83:
        g.row[e], g.column[e] = row, column
    elif kind < 0.9 and count < rules.most_edges:
        g.row[count], g.column[count], g.used[0] = row, column, count + 1
    elif kind < 0.95 and count > 1:
        g.row[e], g.column[e], g.used[0] = g.row[count - 1], g.column[count - 1], count - 1
    else:  # a whole new column, which alone can leap between degrees that are far apart
        degree, kept = rules.bit_degrees[int(rng.random() * len(rules.bit_degrees))], 0
        for e in range(count):
            g.row[kept], g.column[kept] = g.row[e], g.column[e]
            kept += g.column[e] != column
        g.used[0] = min(kept + degree, len(g.row))
        for e in range(kept, g.used[0]):
            g.row[e], g.column[e] = int(rng.random() * rows), column
