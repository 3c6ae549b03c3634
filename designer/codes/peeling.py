"""The peeling decoder, for a whole curve of erasure probabilities in one pass.

Peeling is monotone in the erased set. So each bit draws one uniform number and is erased at every
δ above it; the decoder starts at the largest δ, and is told more bits as δ falls.
"""

from typing import NamedTuple

import numpy as np

from designer.arrays import Floats, Integers
from designer.codes.graph import Indices
from designer.compiled import kernel

# A check adds _ONE + bit for each erased bit. So a sum under 2 × _ONE names the only one left.
_ONE = 1 << 32


class Columns(NamedTuple):
    """The checks of each bit, as in a CSC matrix."""

    first_edge: Indices
    check_of_edge: Indices
    checks: int


@kernel
def peel(h: Columns, draws: Floats, erasures: Floats, first_lost: Indices) -> None:
    """For each bit, find the lowest index in ascending `erasures` at which it stays erased.

    A bit that is recovered at every δ gets len(erasures).
    """
    points, bits = len(erasures), len(draws)
    tally = np.zeros(h.checks, dtype=np.int64)
    newest, earlier = np.full(points, -1, dtype=np.int32), np.empty(bits, dtype=np.int32)
    erased = np.empty(bits + 1, dtype=np.int32)
    count = 0
    for bit in range(bits):  # without branches, which would be guessed wrong half the time
        erased[count] = bit
        hit = draws[bit] < erasures[-1]
        first_lost[bit] = points - hit * (points + 1)
        count += hit
    for k in range(count):
        bit, point = erased[k], 0
        if draws[bit] >= erasures[0]:
            point = np.searchsorted(erasures, draws[bit], side="right")
        earlier[bit], newest[point] = newest[point], bit
        for edge in range(np.uint32(h.first_edge[bit]), np.uint32(h.first_edge[bit + 1])):
            tally[np.uint32(h.check_of_edge[edge])] += _ONE + bit

    ready, head, tail = np.empty(h.checks + 1, dtype=np.uint32), 0, 0
    for check in range(h.checks):
        ready[tail] = check
        tail += 0 < tally[check] < 2 * _ONE
    told = -1
    for point in range(points - 1, -1, -1):
        while count and (head < tail or told >= 0):
            if told >= 0:
                bit, told = told, earlier[told]
                if first_lost[bit] >= 0:
                    continue
            else:
                head += 1
                if tally[ready[head - 1]] == 0:
                    continue
                bit = tally[ready[head - 1]] - _ONE
            first_lost[bit] = point + 1
            count -= 1
            for edge in range(np.uint32(h.first_edge[bit]), np.uint32(h.first_edge[bit + 1])):
                neighbour = np.uint32(h.check_of_edge[edge])
                tally[neighbour] -= _ONE + bit
                ready[tail] = neighbour
                tail += 0 < tally[neighbour] < 2 * _ONE
        told = newest[point]
    for bit in range(bits):
        first_lost[bit] = max(first_lost[bit], 0)


@kernel
def count_lost(first_lost: Indices, kind_of_bit: Integers, lost: Integers) -> None:
    """Fill lost[point, kind] with the bits of each kind that stay erased. It has a spare row."""
    lost[:] = 0
    for bit in range(len(first_lost)):
        lost[first_lost[bit], kind_of_bit[bit]] += 1
    for point in range(1, len(lost)):
        for kind in range(lost.shape[1]):
            lost[point, kind] += lost[point - 1, kind]
