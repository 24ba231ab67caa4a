"""The likelihood of measurements and upper limits, with scatter and errors in x."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtrc, log_ndtr

from ..physics.constants import LN_10, Floats

DARK = -99.0
"""Stands for log10 of a model value that is zero."""

_MISFIT_CHANCE = 1e-3

# A unit normal, written as a sum of narrow normals. The model is taken to be straight across
# each, which is exact for a straight model however small the error in y.
_NODE_SPACING = 0.4
_NODE_WIDTH = 0.7 * _NODE_SPACING
_NODES = _NODE_SPACING * np.arange(-12, 13)
_NODE_WEIGHTS = np.exp(-0.5 * _NODES**2 / (1 - _NODE_WIDTH**2))
_LOG_NODE_WEIGHTS = np.log(_NODE_WEIGHTS / _NODE_WEIGHTS.sum())


def dex_errors(value: Floats, err_lo: Floats, err_hi: Floats) -> tuple[Floats, Floats]:
    """Errors in dex that span the same interval as the linear ones.

    An interval that reaches towards zero is cut at 1 dex, or at the upper error if that is more.
    """
    dex_hi = np.log10(1 + err_hi / value)
    dex_lo = -np.log10(np.maximum(1 - err_lo / value, 1e-300))
    return np.minimum(dex_lo, np.maximum(1.0, dex_hi)), dex_hi


def log10_or_dark(values: Floats) -> Floats:
    return np.log(np.maximum(values, 10.0**DARK)) / LN_10


def split_normal(excess: Floats, below: Floats, above: Floats) -> tuple[Floats, Floats]:
    """The deviation in sigma, and the sum of the two widths, to which the height is inverse."""
    return excess / (below + (excess > 0) * (above - below)), below + above


def two_piece(deviation: Floats, below: Floats, above: Floats) -> Floats:
    """The offset that lies ``deviation`` sigma away, where each side has its own sigma."""
    return (below + above) / 2 * deviation + (above - below) / 2 * np.abs(deviation)


def log_detection(excess: Floats, err_lo: Floats, err_hi: Floats, variance: Floats) -> Floats:
    """The log density of a measurement that the model exceeds by ``excess``."""
    below, above = np.sqrt(err_lo**2 + variance), np.sqrt(err_hi**2 + variance)
    deviation, widths = split_normal(excess, below, above)
    return -0.5 * deviation**2 - np.log(np.sqrt(np.pi / 2) * widths)


def log_limit(excess: Floats, variance: Floats, scale: Floats = 1.0) -> Floats:
    """The log probability of staying under a limit that the model exceeds by ``excess``."""
    # Without scatter this is a step. A width of 1e-6 of the ``scale`` lets a sampler climb it.
    return log_ndtr(-excess / np.sqrt(variance + (1e-6 * scale) ** 2 + 1e-300))


@dataclass(frozen=True)
class Misfit:
    chi_squared: float
    n_points: int
    data_are_higher: bool

    def __str__(self) -> str:
        side = ", and the data lie above it" if self.data_are_higher else ""
        return (
            f"The model does NOT fit: at best, chi-squared is {self.chi_squared:.4g} for "
            f"{self.n_points} points{side}. The intervals mean little; check the data, or fit the "
            "scatter."
        )


@dataclass(frozen=True)
class Observations:
    """Checked data as plain arrays. Errors are linear, with the lower and upper in two rows.

    The likelihood is normal in log10 y if ``log_y``, and errors in x are log-normal if ``log_x``.
    """

    x: np.ndarray
    y: np.ndarray
    x_errors: np.ndarray
    y_errors: np.ndarray
    is_limit: np.ndarray
    log_x: bool = True
    log_y: bool = True

    @cached_property
    def x_nodes(self) -> np.ndarray:
        """Where to evaluate the model: one column, or a row across each error in x."""
        x = self.x[:, None]
        if not self.x_errors.any():
            return x
        if not self.log_x:
            return x + two_piece(_NODES, *self.x_errors[:, :, None])
        dex = dex_errors(np.where(x > 0, x, 1.0), *self.x_errors[:, :, None])
        return x * 10.0 ** two_piece(_NODES, *dex)

    @cached_property
    def _measured(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        y, errors = self.y[:, None], self.y_errors[:, :, None]
        return (np.log10(y), *dex_errors(y, *errors)) if self.log_y else (y, errors[0], errors[1])

    @property
    def fitted_y(self) -> np.ndarray:
        """y, or its logarithm if the likelihood is normal in that."""
        return self._measured[0][:, 0]

    def excess(self, predicted: np.ndarray) -> np.ndarray:
        """The model at `x`, less the data, in the terms of `fitted_y`."""
        return (log10_or_dark(predicted) if self.log_y else predicted) - self.fitted_y

    def typical_errors(self, scatter: float) -> np.ndarray:
        """One positive error for each point, for a first fit."""
        errors = np.hypot(np.mean(self._measured[1:], axis=0)[:, 0], scatter)
        known = errors[errors > 0]
        return np.where(errors > 0, errors, known.min() if len(known) else 1.0)

    def log_likelihoods(self, predicted: np.ndarray, scatter: Floats) -> np.ndarray:
        """For each walker and point, from the model at `x_nodes`: (walkers, points, nodes)."""
        y, err_lo, err_hi = self._measured
        excess, variance = self._excess(predicted, scatter)
        terms = log_detection(excess, err_lo, err_hi, variance)
        if self.is_limit.any():
            limits = self.is_limit
            variance = np.broadcast_to(variance, terms.shape)
            scale = 1.0 if self.log_y else y[limits]
            terms[:, limits] = log_limit(excess[:, limits], variance[:, limits], scale)
        if excess.shape[-1] == 1:
            return terms[..., 0]
        terms += _LOG_NODE_WEIGHTS
        peak = terms.max(axis=-1)
        return peak + np.log(np.exp(terms - peak[..., None]).sum(axis=-1))

    def misfit(self, predicted: np.ndarray, scatter: Floats) -> Misfit | None:
        """How badly the best of these models fails, if chance cannot explain it."""
        y, err_lo, err_hi = self._measured
        excess, variance = self._excess(predicted, scatter)
        excess = np.where(self.is_limit[:, None], np.maximum(excess, 0), excess)
        floor = (1e-6 * (1.0 if self.log_y else y)) ** 2 + 1e-300
        pulls, _ = split_normal(
            excess, *(np.sqrt(e**2 + variance + floor) for e in (err_lo, err_hi))
        )
        squares = pulls**2 + (_NODES**2 if excess.shape[-1] > 1 else 0.0)
        totals = squares.min(axis=-1).sum(axis=-1)
        best = np.nanargmin(totals)
        if chdtrc(len(y), totals[best]) > _MISFIT_CHANCE:
            return None
        pulls = pulls[best, np.arange(len(y)), squares[best].argmin(axis=-1)]
        return Misfit(float(totals[best]), len(y), bool(pulls.sum() / np.sqrt(len(y)) < -3))

    def _excess(self, predicted: np.ndarray, scatter: Floats) -> tuple[np.ndarray, np.ndarray]:
        """The model less the data, and its variance apart from the errors in y."""
        model = log10_or_dark(predicted) if self.log_y else predicted
        variance = np.reshape(scatter, (-1, 1, 1)) ** 2
        if model.shape[-1] > 1:
            model, spread = _across_nodes(model, self.log_y)
            variance = variance + spread
        return model - self._measured[0], variance


def _across_nodes(model: np.ndarray, log_y: bool) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of the model across the narrow normal at each node."""
    rises = np.diff(model, axis=-1)
    if log_y:
        rises[np.abs(rises) > -DARK / 2] = 0.0  # a delayed cascade switches on here
    rises = np.concatenate([rises[..., :1], rises, rises[..., -1:]], axis=-1)
    before, after = rises[..., :-1], rises[..., 1:]
    relative_variance = (_NODE_WIDTH / _NODE_SPACING) ** 2
    mean = model + relative_variance * (after - before) / 2
    return mean, relative_variance * ((before + after) / 2) ** 2
