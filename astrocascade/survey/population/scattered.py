"""Tables at scattered values of the shared parameters, where they are too many for a lattice.

Each disk's log likelihood is interpolated between the nodes, by radial basis functions. New nodes
are drawn from the posterior that this gives, until the interpolation foretells their likelihood
(Bliznyuk et al. 2008).
"""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import RBFInterpolator

from ..._progress import progress_bar
from ...inference.annealing import anneal
from ...inference.priors import Prior, sobol_points
from ...inference.target import Target, Values
from .likelihood import log_ratio

ENOUGH_ERROR = 0.25
"""The scatter of the total log likelihood about its foretold value. It moves a posterior by at
most this share of its width."""
_FIRST_NODES, _NEW_NODES, _MOST_ROUNDS = 32, 12, 12
_PARTICLES, _MOST_STAGES = 256, 100
_MOST_OVERSHOOT = 0.5
"""No disk's log likelihood is taken to be more than this above its best at any node."""
_BATCH_SUMS = 2_000_000
_SINGLE_FLOOR, _LEAST_SINGLE = 1e-18, 1e-12
"""Factors under the floor are dropped, so that no product underflows. A sum under the second
number may then be wrong, and is found again in double precision."""


class NodeTable(NamedTuple):
    """As a `LuminosityTable`, but only for the node's own values."""

    likelihoods: np.ndarray

    def matrices(self, setting: np.ndarray) -> np.ndarray:
        return self.likelihoods


class ScatteredNodes:
    """``matrices_at`` gives a table's matrices for single values of the ``priors``."""

    def __init__(
        self,
        priors: Mapping[str, Prior],
        matrices_at: Callable[[Values], np.ndarray],
        threads: int | None,
    ) -> None:
        self._priors, self._matrices_at, self._threads = priors, matrices_at, threads
        self._ends = np.transpose([p.quantile(np.array([0.01, 0.99])) for p in priors.values()])
        self._places = np.empty((0, len(priors)))
        self.tables: list[NodeTable] = []
        self.error = np.inf
        """That of the last round, before its nodes were added."""

    def refine(
        self, target: Target, weights_of: Callable[[Values], np.ndarray], progress: str | None
    ) -> None:
        """``weights_of`` gives the mass weights for values of the ``target``. No seed is used."""
        with progress_bar(progress is not None, desc=progress, unit=" tables", leave=False) as bar:
            count = _FIRST_NODES * (1 + len(self._priors) // 5)
            chances = sobol_points(len(self._priors), count).T
            drawn = zip(self._priors.items(), chances, strict=True)
            self._add({name: prior.to_value(prior.quantile(p)) for (name, prior), p in drawn}, bar)
            for number in range(_MOST_ROUNDS):
                values = _drawn_from(target, np.random.default_rng(number))
                weights = weights_of(values)
                foretold = self.pointwise(values, weights).sum(axis=1)
                self._add(values, bar)
                pairs = zip(self.tables[-len(weights) :], weights, strict=True)
                exact = [log_ratio(table.likelihoods @ each).sum() for table, each in pairs]
                self.error = float(np.std(foretold - exact, ddof=1))
                if self.error < ENOUGH_ERROR:
                    return

    def shares(self, values: Values) -> np.ndarray:
        """For each set of values, the weight of each node."""
        return self._cardinal(self._place_of(values))

    def nearest(self, values: Values) -> int:
        return int(np.sum((self._places - self._place_of(values)) ** 2, axis=1).argmin())

    def pointwise(self, values: Values, weights: np.ndarray) -> np.ndarray:
        """The log likelihood of each disk (columns), for each set of values and of mass weights."""
        shares = self.shares(values).astype(np.float32)
        result = np.empty((len(weights), self._single.shape[2]))
        size = max(1, _BATCH_SUMS // self._log_peaks.size)
        for start in range(0, len(weights), size):
            rows = slice(start, start + size)
            logs = self._logs_at_nodes(weights[rows])
            found = np.matmul(shares[rows, None], logs)[:, 0]
            result[rows] = np.minimum(found, logs.max(axis=1) + _MOST_OVERSHOOT)
        return result

    def _logs_at_nodes(self, weights: np.ndarray) -> np.ndarray:
        """For each set of weights, each node and each disk."""
        n_nodes, n_kinds, n_disks, n_masses = self._single.shape
        sums = _in_single(weights) @ self._single.reshape(-1, n_masses).T
        is_deep = sums.min(axis=1) < _LEAST_SINGLE
        sums[is_deep] = 1.0
        logs = np.log(sums, out=sums).reshape(-1, n_nodes, n_kinds, n_disks)
        logs = self._log_peaks + (logs[:, :, 0] - logs[:, :, 1] if n_kinds > 1 else logs[:, :, 0])
        if is_deep.any():
            exact = [log_ratio(table.likelihoods @ weights[is_deep].T) for table in self.tables]
            logs[is_deep] = np.transpose(exact, (2, 0, 1))
        return logs

    def _place_of(self, values: Values) -> np.ndarray:
        """In rows, and in units of the priors' widths."""
        columns = [prior.to_coordinate(values[name]) for name, prior in self._priors.items()]
        return (np.column_stack(columns) - self._ends[0]) / (self._ends[1] - self._ends[0])

    def _add(self, values: Values, bar: Any) -> None:
        places = self._place_of(values)
        nodes = [
            {name: np.asarray(values[name])[row] for name in self._priors}
            for row in range(len(places))
        ]
        with ThreadPoolExecutor(self._threads) as pool:
            for matrices in pool.map(self._matrices_at, nodes):
                self.tables.append(NodeTable(matrices))
                bar.update()
        self._places = np.vstack([self._places, places])
        # A copy in single precision, with each disk's peak taken out, is twice as quick.
        peaks = np.array([table.likelihoods.max(axis=-1) for table in self.tables])
        pairs = zip(self.tables, peaks[..., None] + 1e-300, strict=True)
        self._single = np.array([_in_single(table.likelihoods / peak) for table, peak in pairs])
        self._log_peaks = log_ratio(np.moveaxis(peaks, 1, 0)).astype(np.float32)
        # Interpolating the identity gives each node's weight.
        self._cardinal = RBFInterpolator(
            self._places, np.eye(len(self._places)), kernel="cubic", degree=2, smoothing=1e-6
        )


def _in_single(shares: np.ndarray) -> np.ndarray:
    return np.where(shares > _SINGLE_FLOOR, shares, 0.0).astype(np.float32)


def _drawn_from(target: Target, rng: np.random.Generator) -> Values:
    """A few samples of the posterior, by annealing alone."""
    points = target.prior_points(rng.random((_PARTICLES, len(target.priors))))
    terms, power = target.log_terms(points), 0.0
    for _ in range(_MOST_STAGES):
        if power < 1:
            points, terms, power = anneal(target, points, terms, power, rng)
    return target.values(rng.permutation(np.unique(points, axis=0))[:_NEW_NODES])
