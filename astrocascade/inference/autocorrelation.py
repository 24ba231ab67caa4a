"""The autocorrelation time of a chain."""

import numpy as np
import scipy

_WINDOW = 5


def autocorrelation_time(steps: np.ndarray) -> float:
    """The longest of any parameter, at most the chain's length. ``steps`` is as emcee stores it."""
    with np.errstate(all="ignore"):
        # emcee looks at each walker alone, and so misses walkers stuck in different modes.
        between = len(steps) * steps.mean(axis=0).var(axis=0, ddof=1) / steps.var(axis=(0, 1))
        longest = np.max([integrated_times(steps), between])
    return float(np.clip(longest, 1, len(steps))) if np.isfinite(longest) else float(len(steps))


def integrated_times(steps: np.ndarray) -> np.ndarray:
    """`emcee.autocorr.integrated_time`, with one transform for all walkers (Sokal 1997)."""
    count = len(steps)
    centred = steps - steps.mean(axis=0)
    centred /= np.sqrt(np.einsum("swp,swp->wp", centred, centred))
    length = scipy.fft.next_fast_len(2 * count, real=True)
    spectra = scipy.fft.rfft(centred.astype(np.float32), length, axis=0)
    power = (spectra.real**2 + spectra.imag**2).mean(axis=1, dtype=float)
    times = 2 * np.cumsum(scipy.fft.irfft(power, length, axis=0)[:count], axis=0) - 1
    is_short = np.arange(count)[:, None] < _WINDOW * times
    return times[np.argmin(is_short, axis=0), np.arange(times.shape[1])]
