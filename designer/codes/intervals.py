"""95% confidence intervals for simulated rates."""

from scipy.special import betaincinv, stdtrit

_TAIL = 0.025


def binomial_interval(failures: float, trials: float) -> tuple[float, float]:
    """Clopper and Pearson's exact interval."""
    low = betaincinv(failures, trials - failures + 1, _TAIL) if failures > 0 else 0
    high = betaincinv(failures + 1, trials - failures, 1 - _TAIL) if failures < trials else 1
    return float(low), float(high)


def bit_rate_interval(lost: int, squares: int, frames: int, length: int) -> tuple[float, float]:
    """From the sum of each frame's lost bits, and the sum of their squares.

    The bits of a frame fail together, so they are worth fewer independent trials. Their number is
    taken from the variance between frames, and is that of the frames if there is no variance.
    """
    rate = lost / (frames * length)
    spread = squares * frames - lost**2
    trials = float(frames)
    if spread > 0:
        variance_of_rate = spread / (frames**2 * (frames - 1) * length**2)
        doubt = (stdtrit(frames - 1, 1 - _TAIL) / 1.96) ** 2  # the variance is an estimate too
        trials = min(max(rate * (1 - rate) / variance_of_rate / doubt, frames), frames * length)
    return binomial_interval(rate * trials, trials)
