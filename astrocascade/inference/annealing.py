"""Carries particles from the prior to the posterior, so that walkers start in every mode.

This is sequential Monte Carlo (Del Moral, Doucet & Jasra 2006): the likelihood is raised to
a power that grows from 0 to 1.
"""

import numpy as np
import scipy

from .mixture import Mixture
from .target import Target

_KEPT_SHARE = 0.4


def anneal(
    target: Target,
    points: np.ndarray,
    terms: np.ndarray,
    power: float,
    rng: np.random.Generator,
    last_power: float = 1.0,
) -> tuple[np.ndarray, np.ndarray, float]:
    """One stage: raise the power, resample and move. ``terms`` is `Target.log_terms`."""
    n_points, n_dim = points.shape
    if (rough := target.for_power(power)) is not target:
        target, terms = rough, rough.log_terms(points)
    possible = np.flatnonzero(np.isfinite(terms).all(axis=0))
    log_ratios = terms[1, possible] - terms[1, possible].max()
    rise = _next_rise(log_ratios, last_power - power)
    power = last_power if rise == last_power - power else power + rise

    chosen = possible[systematic_choice(np.exp(rise * log_ratios), n_points, rng.random())]
    points, terms = points[chosen], terms[:, chosen]

    def try_moves(proposed: np.ndarray, log_hastings: np.ndarray | float) -> np.ndarray:
        new = target.log_terms(proposed)
        gain = new[0] - terms[0] + power * (new[1] - terms[1]) + log_hastings
        accepted = -rng.standard_exponential(n_points) < gain
        points[accepted], terms[:, accepted] = proposed[accepted], new[:, accepted]
        return accepted

    mixture = Mixture(points, rng, rough=True)
    moved = np.zeros(n_points, dtype=bool)
    for _ in range(10):
        drawn = mixture.draw(n_points, rng)
        moved |= try_moves(drawn, mixture.log_density(points) - mixture.log_density(drawn))
        if moved.mean() > 0.65:
            break
        differences = points[rng.permutation(n_points)] - points[rng.permutation(n_points)]
        lengths = 10 ** rng.uniform(-1, 0.2, (n_points, 1)) / np.sqrt(n_dim)
        try_moves(points + lengths * differences, 0.0)
    return points, terms, power


def systematic_choice(weights: np.ndarray, count: int, offset: float) -> np.ndarray:
    """Indices in proportion to the weights, by systematic resampling. ``offset`` is from 0 to 1."""
    cumulative = np.cumsum(weights)
    marks = (np.arange(count) + offset) / count * cumulative[-1]
    return np.searchsorted(cumulative[:-1], marks)


def _next_rise(log_ratios: np.ndarray, most: float) -> float:
    """The largest rise in the power that keeps `_KEPT_SHARE` as the effective sample size."""

    def surplus(log_rise: float) -> float:
        weights = np.exp(np.exp(log_rise) * log_ratios)
        return weights.sum() ** 2 / (weights @ weights) - _KEPT_SHARE * len(weights)

    if surplus(np.log(most)) >= 0:
        return most
    gentlest = np.log(0.1) - np.log(-log_ratios.min())
    return min(
        most, float(np.exp(scipy.optimize.brentq(surplus, gentlest, np.log(most), xtol=0.02)))
    )
