"""Belief propagation on given log-likelihood ratios, whatever channel they came from."""

import numpy as np
from numpy.typing import NDArray

from designer.arrays import Bits
from designer.channels.density.channel import GAUSSIAN
from designer.channels.density.decoder import BeliefPropagation
from designer.channels.protocol import Tanner, checked_decoder


def decided_bits(
    h: Tanner,
    ratios: NDArray[np.float32],
    rule: str | None,
    schedule: str | None,
    iterations: int | None,
) -> Bits:
    decoder = checked_decoder(GAUSSIAN, rule, schedule, iterations)
    propagation = BeliefPropagation(h, decoder, len(ratios), keep_bits=True)
    propagation.take(ratios)
    return propagation.decoded.bits
