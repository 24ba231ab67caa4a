"""The ranges of log10 M0 that a likelihood allows."""

import numpy as np
import scipy

from .likelihood import UNLIKELY, MassLikelihood

Range = tuple[float, float]

_SMOOTHING_DEX = 0.1
_LEAST_GAP = np.log(3)
"""A gap between two ranges must go this much deeper, to stand out from the points' noise."""
_LEAST_SHARE = 0.02


def ranges_near_peak(likelihood: MassLikelihood) -> list[Range]:
    """Those above a twentieth of the peak, from the lightest."""
    x, logs = likelihood.log_masses, likelihood.log_marginal
    # Very sharp data make each point a spike, so the likelihood is averaged over a short step.
    areas = scipy.integrate.cumulative_trapezoid(np.exp(logs - logs.max()), x, initial=0)
    ends = np.clip([x - _SMOOTHING_DEX / 2, x + _SMOOTHING_DEX / 2], x[0], x[-1])
    logs = np.log(np.ptp(np.interp(ends, x, areas), axis=0) / np.ptp(ends, axis=0) + 1e-15)
    level = logs.max() - UNLIKELY
    ranges = _joined(_above(x, logs, level), x[logs < level - _LEAST_GAP])
    # Lone points in a tail are no range of their own.
    sizes = np.ptp(np.interp(ranges, x, areas), axis=1)
    least = _LEAST_SHARE * min(sizes.max(), 1.0)
    return [ends for ends, size in zip(ranges, sizes, strict=True) if size >= least]


def ranges_like_no_disk(likelihood: MassLikelihood) -> list[Range]:
    """Those over a twentieth as likely as no disk. The first ends at the upper limit."""
    x, logs = likelihood.log_masses, likelihood.log_marginal
    level = logs[0] - UNLIKELY
    first, *heavier = _above(x, logs, level)
    return [first, *_joined(heavier, x[logs < level - _LEAST_GAP])]


def lowest_above(likelihood: MassLikelihood, level: float) -> float:
    """The lightest mass with this log likelihood; infinite if there is none."""
    ranges = _above(likelihood.log_masses, likelihood.log_marginal, level)
    return min((low for low, _ in ranges), default=np.inf)


def _above(x: np.ndarray, logs: np.ndarray, level: float) -> list[Range]:
    """A range that reaches an end of the grid has no end there."""
    excess = logs - level
    steps = np.flatnonzero(np.diff(excess > 0))
    ends = list(x[steps] - excess[steps] * np.diff(x)[steps] / np.diff(excess)[steps])
    if excess[0] > 0:
        ends.insert(0, -np.inf)
    if excess[-1] > 0:
        ends.append(np.inf)
    return list(zip(ends[::2], ends[1::2], strict=True))


def _joined(ranges: list[Range], dividers: np.ndarray) -> list[Range]:
    """Joined across each gap that holds none of the ``dividers``."""
    found = ranges[:1]
    for low, high in ranges[1:]:
        if np.any((dividers >= found[-1][1]) & (dividers <= low)):
            found.append((low, high))
        else:
            found[-1] = found[-1][0], high
    return found
