"""A posterior density to sample."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..physics.constants import Floats
from .priors import Prior, split_fixed

Values = Mapping[str, Floats]

_BATCH_ELEMENTS = 100_000
_SHARE_PER_POWER = 10.0
"""The estimate's noise then moves the next stage's posterior by about half its width."""


class Target:
    """Named parameters, each fixed or with a prior, and their likelihood.

    ``log_likelihood`` gets a dictionary in which each free parameter is an array, and returns
    an array of that length. Points have shape (n, number of free parameters) and are in the
    priors' coordinates. For many data, ``estimate`` may give the same from a share of them.
    """

    def __init__(
        self,
        parameters: Mapping[str, float | Prior],
        log_likelihood: Callable[[Values], np.ndarray],
        estimate: Callable[[float, Values], np.ndarray] | None = None,
    ) -> None:
        self.fixed, self.priors = split_fixed(parameters)
        self._log_likelihood, self._estimate = log_likelihood, estimate

    def for_power(self, power: float) -> "Target":
        """One that is good enough while annealing has raised the likelihood only to ``power``."""
        if self._estimate is None:
            return self
        return Target(self.fixed | self.priors, partial(self._estimate, _SHARE_PER_POWER * power))

    @cached_property
    def edges(self) -> np.ndarray:
        """The lowest and the highest coordinates, in two rows."""
        return np.transpose([prior.edges for prior in self.priors.values()])

    def values(self, points: np.ndarray) -> dict[str, Floats]:
        """All parameters, fixed and free, at these points."""
        free = {
            name: prior.to_value(points[..., index])
            for index, (name, prior) in enumerate(self.priors.items())
        }
        return {**self.fixed, **free}

    def prior_points(self, probabilities: np.ndarray) -> np.ndarray:
        """The points at these quantiles of the priors."""
        points = np.empty_like(probabilities)
        for index, prior in enumerate(self.priors.values()):
            points[:, index] = prior.quantile(probabilities[:, index])
        return points

    def log_terms(self, points: np.ndarray) -> np.ndarray:
        """The log prior and the log likelihood, in two rows; -inf where a point is impossible."""
        terms = np.full((2, len(points)), -np.inf)
        columns = np.ascontiguousarray(points.T)
        low, high = self.edges[:, :, None]
        inside = np.flatnonzero(np.all((columns >= low) & (columns <= high), axis=0))
        if len(inside):
            allowed = columns.take(inside, axis=1).T  # each parameter's values lie side by side
            with np.errstate(all="ignore"):
                terms[0, inside] = sum(
                    prior.log_density(allowed[:, index])
                    for index, prior in enumerate(self.priors.values())
                )
                terms[1, inside] = self._log_likelihood(self.values(allowed))
            terms[~np.isfinite(terms)] = -np.inf
        return terms

    def log_posterior(self, points: np.ndarray) -> np.ndarray:
        return self.log_terms(points).sum(axis=0)


def rows_of_values(values: Values, rows: Any) -> dict[str, Any]:
    """Each array indexed by ``rows``. A single value holds for every row, and is kept."""
    return {k: np.asarray(v)[rows] if np.ndim(v) else v for k, v in values.items()}


def thinned(values: Values, count: int) -> dict[str, Any]:
    """At most ``count`` rows, evenly spaced."""
    total = max(np.size(value) for value in values.values())
    return rows_of_values(values, np.linspace(0, total - 1, min(count, total)).astype(int))


def in_batches(function: Callable[[Values], np.ndarray], values: Values, cost: int) -> np.ndarray:
    """``function(values)``, a few points at a time, where each needs ``cost`` array elements."""
    count = max(np.size(value) for value in values.values())
    size = max(1, _BATCH_ELEMENTS // cost)
    batches = (rows_of_values(values, slice(i, i + size)) for i in range(0, count, size))
    return np.concatenate([function(batch) for batch in batches])
