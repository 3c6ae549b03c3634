"""Where codes are compared: one channel, decoder, length and goal.

A code's *gap* says how far its waterfall lies from the best possible one, in that one's standard
deviations. It hardly depends on where it was measured, so a cheap measurement foretells a dear one.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from designer.channels.names import channel_named
from designer.channels.protocol import Channel, Decoder, Tanner
from designer.problem.problem import Problem

_SPREAD = 1.2  # iterative decoding's waterfall is about this much wider than the best
_LOST_FRAMES = 120  # that a measurement aims to see
_FLOOR_SLOPE = 1 / 3  # in logarithms, against the waterfall's


@dataclass(frozen=True)
class Sample:
    """The sum of some frames' risks at one noise."""

    noise: float
    frames: int
    risk: float
    floor: float = 0.0

    @classmethod
    def pooled(cls, samples: Sequence[Self]) -> Self:
        frames, risk = sum(s.frames for s in samples), sum(s.risk for s in samples)
        return cls(samples[0].noise, frames, risk, sum(s.floor for s in samples))


@dataclass(frozen=True)
class Arena:
    channel: Channel
    decoder: Decoder
    length: int
    information: int
    goal: float  # a frame error rate

    @classmethod
    def of(cls, problem: Problem) -> Self:
        assert problem.code
        channel, length = channel_named(problem.channel), problem.code.length
        decoder = channel.link.decoder(None, None, problem.objective.iterations)
        information = round(length * problem.design_rate)
        return cls(channel, decoder, length, information, problem.code.frame_error_rate)

    def gap(self, sample: Sample) -> float:
        return self._margin(sample.noise) + _SPREAD * float(ndtri(self._waterfall(sample)))

    def floor(self, sample: Sample) -> float:
        """What the floor loses where the waterfall reaches the goal, in units of the goal."""
        fall = (self.goal / self._waterfall(sample)) ** _FLOOR_SLOPE
        return float(sample.floor / sample.frames * fall / self.goal)

    def penalty(self, handicap: float) -> float:
        """The gap that multiplies the frame error rate at the goal by this much."""
        return float(_SPREAD * (ndtri(min(self.goal * handicap, 0.9)) - ndtri(self.goal)))

    def noise_for(self, gap: float, frame_error_rate: float) -> float:
        """Where a code with this gap loses this share of its frames."""
        wanted = gap - _SPREAD * ndtri(frame_error_rate)
        low, high = self._noises
        if not self._margin(high) < wanted < self._margin(low):
            return low if wanted > 0 else high
        return float(brentq(lambda noise: self._margin(noise) - wanted, low, high))

    def level(self, frames: int) -> float:
        """The lowest frame error rate that is worth measuring with so many frames."""
        return max(min(_LOST_FRAMES / (frames * self._efficiency), 0.2), self.goal / 2)

    def sample(self, h: Tanner, noise: float, seed: int, frames: int) -> Sample:
        risks = self.channel.finite_length.risks(h, self.decoder, noise, seed, range(frames))
        return Sample(noise, frames, float(risks.waterfall.sum()), float(risks.floor.sum()))

    def locate(self, h: Tanner, gap: float, frames: int, rng: np.random.Generator) -> Sample:
        """Measure a code whose gap is only guessed, at the level that suits these frames."""
        level = self.level(frames)
        for _ in range(8):
            noise = self.noise_for(gap, min(4 * level, 0.3))
            probe = self.sample(h, noise, int(rng.integers(2**63)), max(frames // 24, 16))
            gap, before = self.gap(probe), gap
            if abs(gap - before) < 0.6:
                break
            gap += (gap - before) * (probe.risk > 0.9 * probe.frames)
        return self.sample(h, self.noise_for(gap, level), int(rng.integers(2**63)), frames)

    def _waterfall(self, sample: Sample) -> float:
        return min((sample.risk + 0.5 / self._efficiency) / (sample.frames + 1), 0.999)

    @property
    def _efficiency(self) -> float:
        return self.channel.finite_length.efficiency(self.decoder)

    @functools.cached_property
    def _noises(self) -> tuple[float, float]:
        rate = self.information / self.length
        return self.channel.capacity(1 - (1 - rate) * 1e-4), self.channel.capacity(rate / 2)

    def _margin(self, noise: float) -> float:
        return self.channel.finite_length.margin(noise, self.length, self.information)
