"""One iteration of belief propagation, on 16 frames at once. Ratios are logarithms to base 2.

Each check takes its old messages out of its bits' totals, and puts its new ones in. In a layered
schedule the next check sees them at once. In flooding, checks read a copy of the totals.
"""

from typing import NamedTuple

import numpy as np

from designer.arrays import Indices
from designer.channels.density.lanes import (
    Vector,
    cast,
    filled,
    load,
    multiply_add,
    store,
    unpacked,
    where,
)
from designer.channels.density.noise import Singles
from designer.channels.density.vector_math import ROUGH_LOG, exp2, log2, magnitude, signed, smaller
from designer.compiled import helper, kernel

MIN_SUM_SCALE = 0.8
_SUREST = 60.0  # of sum-product's inputs; beyond it their products would leave single precision
_SUREST_MINIMUM = 1e4  # of min-sum's messages, so that totals keep the channel's digits


class Messages(NamedTuple):
    first_slot: Indices
    bit_of_slot: Indices
    from_checks: Singles  # [slot, lane]
    totals: Singles  # [bit, lane]
    seen: Singles  # `totals` itself when layered
    scratch: Singles  # three rows for each edge of a check


@kernel
def sum_product(m: Messages, fresh: np.uint16, layered: bool) -> None:
    """With w = 1 − tanh(|L|/2), inputs join as w + w' − w w', which loses no digits when sure.

    The lanes marked in `fresh` hold new frames, whose old messages are 0.
    """
    new = unpacked(fresh)
    for check in range(len(m.first_slot) - 1):
        start = m.first_slot[np.uint32(check)]
        degree = m.first_slot[np.uint32(check + 1)] - start
        before, signs = filled(np.float32(0)), filled(np.int32(0))
        for k in range(degree):
            heard = _heard(m, start + k, new)
            doubt = 2 / (1 + exp2(smaller(magnitude(heard), filled(np.float32(_SUREST)))))
            store(m.scratch, 3 * k, heard)
            store(m.scratch, 3 * k + 1, doubt)
            store(m.scratch, 3 * k + 2, before)
            before = multiply_add(doubt, 1 - before, before)
            signs ^= cast(heard, np.int32)
        after = filled(np.float32(0))
        for k in range(degree - 1, -1, -1):
            room = 1 - after
            others = multiply_add(load(m.scratch, 3 * k + 2), room, after)
            after = multiply_add(load(m.scratch, 3 * k + 1), room, after)
            parity = signed(log2(2 / others - 1, ROUGH_LOG), signs)
            _tell(m, start + k, load(m.scratch, 3 * k), parity, layered)


@kernel
def min_sum(m: Messages, fresh: np.uint16, layered: bool) -> None:
    """Messages are kept unscaled, and inputs are computed twice: a store costs more than that."""
    undo = where(unpacked(fresh), 0, filled(np.float32(-MIN_SUM_SCALE)))
    for check in range(len(m.first_slot) - 1):
        start = np.uint64(m.first_slot[np.uint32(check)])
        stop = np.uint64(m.first_slot[np.uint32(check + 1)])
        least = second = filled(np.float32(_SUREST_MINIMUM))
        signs = filled(np.int32(0))
        for slot in range(start, stop):
            heard = multiply_add(load(m.from_checks, slot), undo, load(m.seen, m.bit_of_slot[slot]))
            size = magnitude(heard)
            second = smaller(second, where(least < size, size, least))
            least = smaller(least, size)
            signs ^= cast(heard, np.int32)
        # An input capped at `second` is one of the two least, so XOR with both leaves the other.
        both = cast(signed(least, signs), np.int32) ^ cast(second, np.int32)
        for slot in range(start, stop):
            bit = m.bit_of_slot[slot]
            heard = multiply_add(load(m.from_checks, slot), undo, load(m.seen, bit))
            other = cast(smaller(magnitude(heard), second), np.int32) ^ both
            message = signed(other, cast(heard, np.int32))
            store(m.from_checks, slot, message)
            rest = heard if layered else load(m.totals, bit)
            store(m.totals, bit, multiply_add(message, MIN_SUM_SCALE, rest))


@helper
def _heard(m: Messages, slot: int, new: Vector) -> Vector:
    old = where(new, 0, load(m.from_checks, slot))
    return load(m.seen, m.bit_of_slot[np.uint32(slot)]) - old


@helper
def _tell(m: Messages, slot: int, heard: Vector, parity: Vector, layered: bool) -> None:
    """`parity` has the sign of all the check's inputs, this bit's own included."""
    message, bit = signed(parity, cast(heard, np.int32)), m.bit_of_slot[np.uint32(slot)]
    store(m.from_checks, slot, message)
    store(m.totals, bit, (heard if layered else load(m.totals, bit)) + message)
