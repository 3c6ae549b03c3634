"""Erasures, for the design of a code of one length."""

import math

import numpy as np
from scipy.special import bdtrc

from designer.arrays import Floats
from designer.channels.erasure.link import ErasureLink
from designer.channels.erasure.peeling import erasures_borne
from designer.channels.protocol import CycleWeights, Decoder, Risks, Tanner
from designer.channels.reciprocal import tabulated


class ErasureLengths:
    cycle_weights = CycleWeights(of_degree_two=0.8, for_each_further_edge=0.3, most_bits=8)
    usual_residual, stopping_share = 1e-9, 1.0
    reciprocals = tabulated(lambda reliability: -np.log(-np.expm1(-reliability)))

    def bhattacharyya(self, noise: float) -> float:
        return noise

    def margin(self, noise: float, length: int, information: int) -> float:
        return (length * (1 - noise) - information) / math.sqrt(length * noise * (1 - noise))

    def risks(self, h: Tanner, decoder: Decoder, noise: float, seed: int, frames: range) -> Risks:
        """The floor is left to the hunt for stopping sets, which sees far lower."""
        return Risks(self._risks(h, decoder, noise, seed, frames), np.zeros(len(frames)))

    def efficiency(self, decoder: Decoder) -> float:
        return 1.0 if decoder.iterations else 20.0

    def _risks(self, h: Tanner, decoder: Decoder, noise: float, seed: int, frames: range) -> Floats:
        """A frame's order of erasures bears some number of them, and more come by this chance.

        That takes the luck in their number out of the estimate, which is most of it.
        """
        if decoder.iterations:
            lost = ErasureLink().send(h, decoder, np.array([noise]), seed, frames).lost
            return np.asarray(lost.any(axis=(1, 2)), dtype=np.float64)
        borne = erasures_borne(h, len(frames), np.random.default_rng((seed, frames.start)))
        sent = len(h.kind_of_bit) - len(h.punctured)
        return np.asarray(np.append(bdtrc(np.arange(sent + 1), sent, noise), 1)[borne])
