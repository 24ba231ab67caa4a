"""The posterior of a log-normal distribution of initial masses."""

import itertools
import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import Any

import numpy as np

from ..._parallel import one_blas_thread
from ...exceptions import InputError
from ...inference.posterior import Posterior, build_posterior, mark_unconverged
from ...inference.priors import Prior, Uniform, quasi_random_values, split_fixed
from ...inference.sampler import Effort, sample
from ...inference.target import Target, Values
from ..job import Job
from ..sample import PreparedDisk
from ..setup.assumptions import Assumptions, require_free_mass
from .direct import DirectTable
from .lattice import MOST_NODES, thinned
from .likelihood import GEOMETRIES, SMALLEST_SCATTER, LuminosityTable, log_ratio, mass_weights
from .scaling import Scaling
from .scattered import ENOUGH_ERROR, NodeTable, ScatteredNodes

EFFORT = Effort(n_walkers=32, n_particles=320, n_effective=1500, max_steps=5000)
SIGMA_PRIOR = Uniform(0.1, 3.0, unit="dex")
_MARGIN_DEX = 3.0
_SLIDE_DEX = 0.02
_MOST_OVERSHOOT = 0.15
"""A smooth log likelihood peaks less than this above its nodes; a parabola at a step may not."""
_CACHE_BYTES = 5e8
_BLOCK_DISKS = 50
_FEWEST_BLOCKS = 6
"""For an estimate of the likelihood from some of the disks."""
_SCATTERED_GEOMETRIES = 64
"""Fewer than for a lattice, since there are a hundred tables."""

Node = tuple[int, ...]
Table = LuminosityTable | DirectTable | NodeTable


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
        self,
        disks: Sequence[PreparedDisk],
        assumed: Assumptions,
        threshold: float | None,
        jobs: int | None,
        progress: str | None = None,
    ) -> None:
        assumed.prepare((disk.parameters for disk in disks), jobs=jobs, progress=progress)
        assumed = assumed.for_rows([disk.observed for disk in disks])
        self.disks, self.assumed, self.threshold = disks, assumed, threshold
        parameters = population_parameters(assumed)
        self.target = Target(parameters, self._log_likelihood)
        shared = {name: item for name, item in parameters.items() if name in assumed.parameters}
        spread = quasi_random_values(shared, GEOMETRIES)
        least_scatter = max(np.min(spread["scatter"]), SMALLEST_SCATTER)
        self._sigmas = np.array([disk.observable.resolution(least_scatter) for disk in disks])
        self._is_direct = not all(disk.observable.is_f for disk in disks)
        low, high = np.add(self.target.priors["log_m0_mean"].edges, [-_MARGIN_DEX, _MARGIN_DEX])
        self.scaling = Scaling(
            assumed.law, disks, shared, (low + 1, high - 1), self._sigmas.min(), self._is_direct
        )
        shifts, _ = self.scaling.shifts(spread)
        spacing = min(1.5 * self._sigmas.min(), 0.1)  # sums a normal curve to 0.03%
        self.grid = np.arange(low + np.min(shifts), high + np.max(shifts), spacing)
        """log10 of the mass that a disk would need under the central shared parameters."""

        self._threads = jobs or os.cpu_count()
        self._scattered: ScatteredNodes | None = None
        if self.scaling.is_scattered:
            self._scattered = ScatteredNodes(split_fixed(shared)[1], self._at_node, self._threads)
            with one_blas_thread():
                self._scattered.refine(self.target, lambda free: self.layout(free)[0], progress)
        else:
            self._lay_lattice(parameters, float(np.min(spread["scatter"])))

    def _lay_lattice(self, parameters: Mapping[str, float | Prior], least_scatter: float) -> None:
        disks = self.disks
        has_one_width = self.scaling.tilt is None and "scatter" not in self.target.priors
        self._only_slides = has_one_width or self._is_direct
        if not self._is_direct and len(disks) >= 2 * _FEWEST_BLOCKS * _BLOCK_DISKS:
            self.target = Target(parameters, self._log_likelihood, self._estimate)
        matrix_bytes = 16 * len(disks) * len(self.grid)
        self._table_at = lru_cache(max(9, int(_CACHE_BYTES / (8 * matrix_bytes))))(self._make_table)
        self._slid_matrices = lru_cache(max(5, int(_CACHE_BYTES / matrix_bytes)))(self._slide_table)
        for name in [name for name in self.scaling.lattice if name != "scatter"]:
            self._thin(name, least_scatter)

    def solve(self, job: Job, name: str) -> Posterior:
        with one_blas_thread():
            chain = sample(
                self.target,
                job.seed,
                EFFORT,
                checkpoint=job.checkpoint(name),
                progress=job.output.bar(f"Sampling {name}"),
            )
        meta: dict[str, Any] = {"integrated_directly": list(self.scaling.lattice)}
        if not self._scattered:
            self._slid_matrices.cache_clear()
            return build_posterior(self.target, chain, job.seed, self.assumed.labels, meta)
        error = self._scattered.error
        meta = {"integrated_directly": list(self.scaling.slides), "interpolation_error": error}
        posterior = build_posterior(self.target, chain, job.seed, self.assumed.labels, meta)
        if error >= ENOUGH_ERROR:
            shortfall = f"its log likelihood is interpolated only to {error:.2g}; fix a parameter"
            return mark_unconverged(posterior, shortfall)
        return posterior

    def pointwise(self, free: Values, stride: int = 1) -> np.ndarray:
        """The log likelihood of each disk (columns) for each set of values (rows).

        A ``stride`` leaves out all but every so many blocks of disks.
        """
        weights, _, settings = self.layout(free)
        if self._scattered:
            return self._scattered.pointwise(free, weights)
        starts = range(0, len(self.disks), _BLOCK_DISKS)[::stride]
        blocks = [slice(start, min(start + _BLOCK_DISKS, len(self.disks))) for start in starts]
        is_cached = self._only_slides and stride == 1
        slides = [settings[:, 0] / _SLIDE_DEX] if is_cached else []
        result = np.zeros((len(weights), sum(block.stop - block.start for block in blocks)))
        highest = np.full_like(result, -np.inf)
        for node, rows, shares in self.nodes_around(free, *slides):
            if is_cached:
                at_node = log_ratio(self._slid_matrices(node) @ weights[rows].T).T
            else:
                at_node = self._from_table(self.table(node), weights[rows], settings[rows], blocks)
            for row, share, logs in zip(rows, shares, at_node, strict=True):  # in place, for memory
                result[row] += share * logs
                np.maximum(highest[row], logs, out=highest[row])
        highest += _MOST_OVERSHOOT
        return np.minimum(result, highest, out=result)

    def layout(self, free: Values) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each set of values: mass weights, the shift in mass, and the matrices' arguments."""
        values = {**self.target.fixed, **free}
        mean = values["log_m0_mean"]
        faster, brighter = self.scaling.shifts(values)
        settings = np.broadcast_arrays(
            brighter, self.scaling.tilted(values), values["scatter"], mean
        )
        weights = mass_weights(self.grid, mean + faster, values["log_m0_sigma"])
        return weights, np.broadcast_to(faster, mean.shape), np.transpose(settings[:3])

    def nodes_around(
        self, free: Values, *endless_axes: np.ndarray
    ) -> Iterator[tuple[Node, np.ndarray, np.ndarray]]:
        """Each node, the sets of values that interpolate from it, and its weights.

        On a lattice, the interpolation is by a parabola along each axis.
        """
        if self._scattered:
            for index, shares in enumerate(self._scattered.shares(free).T):
                yield (index,), np.arange(len(shares)), shares
            return
        places = [*self.scaling.places(free), *endless_axes]
        if not places:
            count = len(free["log_m0_mean"])
            yield (), np.arange(count), np.ones(count)
            return
        nearest = np.rint(places).astype(int)
        for axis, coordinates in enumerate(self.scaling.lattice.values()):
            nearest[axis] = nearest[axis].clip(1, len(coordinates) - 2)
        x = places - nearest
        # Lagrange's weights for the nodes before, at and after the nearest.
        by_side = np.array([x * (x - 1) / 2, 1 - x**2, x * (x + 1) / 2])
        sides = np.array(list(itertools.product(range(3), repeat=len(places))))
        shares = by_side[sides, np.arange(len(places))].prod(axis=1)
        corners, rows = np.nonzero(shares)
        nodes = nearest.T[rows] + sides[corners] - 1
        # One number for each node, by which to group the rows.
        codes = (nodes - nodes.min(axis=0)) @ 1000 ** np.arange(len(places))
        for code in np.unique(codes):
            chosen = codes == code
            node = tuple(nodes[chosen.argmax()].tolist())
            yield node, rows[chosen], shares[corners[chosen], rows[chosen]]

    def nearest(self, values: Values) -> Node:
        """The node that is nearest to single values."""
        if self._scattered:
            return (self._scattered.nearest(values),)
        return tuple(round(float(place)) for place in self.scaling.places(values))

    def table(self, node: Node) -> Table:
        if self._scattered:
            return self._scattered.tables[node[0]]
        axes = zip(self.scaling.lattice.values(), node, strict=True)
        return self._table_at(tuple(float(nodes[index]) for nodes, index in axes))

    def _log_likelihood(self, free: Values) -> np.ndarray:
        return self.pointwise(free).sum(axis=1)

    def _estimate(self, share: float, free: Values) -> np.ndarray:
        least = _FEWEST_BLOCKS * _BLOCK_DISKS / len(self.disks)
        if self._only_slides and share > least:  # few enough cached matrices will now do
            return self._log_likelihood(free)
        stride = int(1 / np.clip(share, least, 1))
        return len(self.disks) * self.pointwise(free, stride).mean(axis=1)

    def _thin(self, name: str, scatter: float) -> None:
        lattice = self.scaling.lattice

        def matrices_at(coordinate: float) -> np.ndarray:
            point = {key: float(nodes[len(nodes) // 2]) for key, nodes in lattice.items()}
            table = self._table_at(tuple((point | {name: coordinate}).values()))
            return table.matrices(np.array([0.0, 0.0, scatter]))

        with one_blas_thread():
            lattice[name] = thinned(lattice[name], matrices_at, self.grid)
        if len(lattice[name]) > MOST_NODES:
            raise InputError(
                f"f changes too fast with {name} to integrate over its prior in a population "
                "fit. Fix it, narrow its range, or raise the least scatter."
            )

    def _make_table(self, point: tuple[float, ...]) -> Table:
        return self._tabulated(self.scaling.at(point), self.grid, GEOMETRIES)

    def _at_node(self, free: Values) -> np.ndarray:
        """The matrices of a scattered node, whose masses are those that the slides give it."""
        shared = {**self.scaling.centre, **free}
        faster, _ = self.scaling.shifts(shared)
        table = self._tabulated(shared, self.grid - faster, _SCATTERED_GEOMETRIES)
        return table.matrices(np.array([0.0, 0.0, shared["scatter"]]))

    def _tabulated(self, shared: Values, grid: np.ndarray, geometries: int) -> Table:
        if self._is_direct:
            return DirectTable(self.disks, self.assumed, shared, grid, geometries)
        return LuminosityTable(
            self.disks, self._sigmas, self.scaling, shared, grid, self.threshold, geometries
        )

    def _slide_table(self, node: Node) -> np.ndarray:
        """The last entry of ``node`` counts steps along the luminosity."""
        setting = np.array([node[-1] * _SLIDE_DEX, 0.0, self.scaling.centre["scatter"]])
        return self.table(node[:-1]).matrices(setting)

    def _from_table(
        self,
        table: Table,
        weights: np.ndarray,
        settings: np.ndarray,
        blocks: list[slice],
    ) -> np.ndarray:
        assert isinstance(table, LuminosityTable)

        with ThreadPoolExecutor(self._threads) as pool:
            sums = pool.map(lambda disks: table.sums(settings, weights, disks), blocks)
            return log_ratio(np.concatenate(list(sums), axis=-1))
