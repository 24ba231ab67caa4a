"""The posterior of a log-normal distribution of initial masses."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import numpy as np

from ..._parallel import one_blas_thread
from ...exceptions import InputError
from ...inference.posterior import Posterior, build_posterior
from ...inference.priors import Prior, Uniform
from ...inference.sampler import Effort, sample
from ...inference.target import Target, Values
from ..assumptions import Assumptions, require_free_mass
from ..job import Job
from ..quantities import LABELS
from ..stars import Star
from .likelihood import SurveyLikelihood

EFFORT = Effort(n_walkers=32, n_particles=320, n_effective=1500, max_steps=5000)
SIGMA_PRIOR = Uniform(0.1, 3.0, unit="dex")
_SLIDE_DEX = 0.02
_NEGLIGIBLE_WEIGHT = 1e-11
_BLOCK_STARS = 50
"""The tables of this many stars stay in the processor's cache from one walker to the next."""


def population_parameters(assumed: Assumptions) -> dict[str, float | Prior]:
    """The mean and the width of log10 M0, and the parameters that all disks share."""
    masses = require_free_mass(assumed)
    if not isinstance(masses, Uniform):
        raise InputError("For a population, m0 must be a range; it bounds the median mass.")
    if isinstance(assumed.parameters.get("delay"), Prior):
        raise InputError("For a population, delay must be one value and not a range.")
    shared = {name: item for name, item in assumed.parameters.items() if name != "m0"}
    return {"log_m0_mean": Uniform(*masses.edges), "log_m0_sigma": SIGMA_PRIOR, **shared}


class PopulationProblem:
    def __init__(
        self, stars: Sequence[Star], assumed: Assumptions, threshold: float | None, jobs: int | None
    ) -> None:
        self.stars, self.assumed, self.threshold = stars, assumed, threshold
        parameters = population_parameters(assumed)
        self.target = Target(parameters, lambda values: self.pointwise(values).sum(axis=1))
        shared = {name: item for name, item in parameters.items() if name in assumed.parameters}
        mean_range = self.target.priors["log_m0_mean"].edges
        self.likelihood = SurveyLikelihood(stars, assumed.law, shared, mean_range, threshold)
        self._threads = jobs or os.cpu_count()
        self._only_slides = not self.target.priors.keys() & {"gamma", "scatter"}
        matrix_bytes = 16 * len(stars) * len(self.likelihood.grid)
        self._slid_matrices = lru_cache(max(8, int(1e9 / matrix_bytes)))(self._matrices_at_step)

    def solve(self, job: Job, name: str) -> Posterior:
        with one_blas_thread():
            chain = sample(
                self.target,
                job.seed,
                EFFORT,
                checkpoint=job.checkpoint(name),
                progress=job.output.bar(f"Sampling {name}"),
            )
        return build_posterior(self.target, chain, job.seed, LABELS, {})

    def pointwise(self, free: Values) -> np.ndarray:
        """The log likelihood of each star (columns) for each set of values (rows)."""
        weights, _, settings = self.layout(free)
        if self._only_slides:
            return self._interpolated(weights, settings[:, 0])

        held = (np.flatnonzero(weight > _NEGLIGIBLE_WEIGHT) for weight in weights)
        windows = [slice(nodes[0], nodes[-1] + 1) for nodes in held]

        def of_block(first: int) -> np.ndarray:
            stars = slice(first, first + _BLOCK_STARS)
            sums = [
                self.likelihood.matrices(setting, stars, masses) @ weight[masses]
                for weight, setting, masses in zip(weights, settings, windows, strict=True)
            ]
            return _log_ratio(np.swapaxes(sums, 0, 1))

        with ThreadPoolExecutor(self._threads) as pool:
            return np.hstack(list(pool.map(of_block, range(0, len(self.stars), _BLOCK_STARS))))

    def layout(self, free: Values) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each set of values: mass weights, the shift in mass, and the matrices' arguments."""
        values = {**self.target.fixed, **free}
        mean = values["log_m0_mean"]
        faster, brighter = self.likelihood.shifts(values)
        settings = np.broadcast_arrays(brighter, values.get("gamma", 0.0), values["scatter"], mean)
        weights = self.likelihood.mass_weights(mean + faster, values["log_m0_sigma"])
        return weights, np.broadcast_to(faster, mean.shape), np.transpose(settings[:3])

    def _matrices_at_step(self, step: int) -> np.ndarray:
        fixed = self.target.fixed
        setting = np.array([step * _SLIDE_DEX, fixed.get("gamma", 0.0), fixed["scatter"]])
        return self.likelihood.matrices(setting)

    def _interpolated(self, weights: np.ndarray, brighter: np.ndarray) -> np.ndarray:
        """The same from stored matrices, by a parabola in the slide along luminosity."""
        result = np.zeros((len(weights), len(self.stars)))
        for step, rows, shares in _parabola_weights(brighter / _SLIDE_DEX):
            sums = self._slid_matrices(step) @ weights[rows].T
            result[rows] += (shares * _log_ratio(sums)).T
        return result


def _log_ratio(sums: np.ndarray) -> np.ndarray:
    """The log likelihood, over the chance of detection where there is a threshold."""
    # The higher floor of the chance keeps 0/0 from looking like a good fit.
    return np.log(sums[0] + 1e-300) - (np.log(sums[1] + 1e-100) if len(sums) > 1 else 0.0)


def _parabola_weights(places: np.ndarray) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Each whole number, the ``places`` that interpolate from it, and with what weight."""
    nearest = np.rint(places).astype(int)
    x = places - nearest
    shares = np.array([x * (x - 1) / 2, 1 - x**2, x * (x + 1) / 2])
    steps = nearest + np.array([[-1], [0], [1]])
    for step in np.unique(steps[shares != 0]):
        sides, rows = np.nonzero((steps == step) & (shares != 0))
        yield int(step), rows, shares[sides, rows]
