"""Each disk's mass under the fitted population."""

from collections import defaultdict

import numpy as np
from astropy.table import Table

from ...inference.posterior import PERCENTILES, Posterior, sampled_values
from ...inference.priors import central_values
from ...inference.target import Values
from ...physics.plateau import PLATEAU_SHARE, on_plateau
from ...results.tables import POPULATION_MASS_COLUMNS, interval_columns, make_table
from ...results.wording import joined
from ..disks.likelihood import MassLikelihood
from ..disks.misfit import find_misfit
from ..disks.problem import DiskProblem
from .likelihood import SMALLEST_SCATTER
from .problem import Node, PopulationProblem

_DRAWS = 200
_SUSPECT = 0.05
_NARROW = np.sqrt(0.5)
"""Below this share of the population's width, a disk's own data outweigh the population."""


def disk_masses(problem: PopulationProblem, posterior: Posterior) -> Table:
    """The status is ``measured`` only where the disk's own luminosity fixes its mass."""
    grid, scaling = problem.grid, problem.scaling
    spacing = grid[1] - grid[0]
    draws = sampled_values(posterior, _DRAWS)
    weights, shifts, settings = problem.layout(draws)
    medians = {name: np.median(values) for name, values in draws.items()}
    on_grid = scaling.centre | {k: v for k, v in medians.items() if k not in scaling.slides}
    is_plateau = _on_plateau(problem, on_grid)

    # The chance that log10 M0 lies below the upper edge of each cell of the grid.
    cumulative = np.zeros((len(problem.disks), len(grid)))
    plateau_shares = np.zeros(len(problem.disks))
    for draw, around in _nodes_by_draw(problem, draws).items():
        shares = np.zeros_like(cumulative)
        for node, node_weight in around:
            at_node = problem.table(node).matrices(settings[draw])[0] * weights[draw] + 1e-300
            at_node *= node_weight / len(weights) / at_node.sum(axis=1, keepdims=True)
            shares += at_node
        plateau_shares += np.einsum("ij,ij->i", shares, is_plateau)
        _add_shifted(cumulative, np.cumsum(shares, axis=1, out=shares), shifts[draw] / spacing)
    # Interpolation between nodes can overshoot a little.
    cumulative = np.maximum.accumulate(cumulative, axis=1)
    plateau_shares = plateau_shares.clip(0, 1)

    misfits = _misfits(problem, medians, np.median(settings, axis=0))
    population_width = np.median(posterior.samples["log_m0_sigma"].value)
    rows = []
    for index, disk in enumerate(problem.disks):
        row = {
            "row": disk.observed.row,
            "name": disk.observed.name,
            "assumed_r0": DiskProblem(disk, problem.assumed).r0,
        }
        row["notes"] = joined([*disk.observed.notes, *disk.notes])
        if index in misfits:
            rows.append({**row, "status": misfits[index]})
            continue
        levels = np.array(PERCENTILES) / 100
        masses = 10 ** np.interp(levels, cumulative[index], grid + spacing / 2)
        row |= dict(zip(interval_columns("m0"), masses, strict=True))
        is_narrow = np.log10(masses[2] / masses[0]) / 2 < _NARROW * population_width
        is_measured = is_narrow and not disk.is_limit and plateau_shares[index] <= PLATEAU_SHARE
        status = "measured" if is_measured else "from_population"
        rows.append({**row, "status": status, "plateau_share": plateau_shares[index]})
    return make_table(rows, POPULATION_MASS_COLUMNS)


def _nodes_by_draw(
    problem: PopulationProblem, draws: Values
) -> dict[int, list[tuple[Node, float]]]:
    """Each draw's nodes and their weights. Draws that share nodes follow one another."""
    found = defaultdict(list)
    for node, chosen, node_weights in problem.nodes_around(draws):
        for draw, node_weight in zip(chosen.tolist(), node_weights.tolist(), strict=True):
            found[draw].append((node, node_weight))
    return found


def _misfits(problem: PopulationProblem, medians: Values, setting: np.ndarray) -> dict[int, str]:
    """By index, the status of each disk that no mass fits, under the median shared values."""
    shared = {name: float(medians[name]) for name in problem.assumed.parameters if name in medians}
    scatter = max({**problem.target.fixed, **shared}["scatter"], SMALLEST_SCATTER)
    assumed = problem.assumed.with_values(**shared | {"scatter": scatter})
    best = problem.table(problem.nearest(medians)).matrices(setting)[0].max(axis=1)
    found = {}
    for index, disk in enumerate(problem.disks):
        own = DiskProblem(disk, assumed)
        ideal = disk.observable.log_likelihood(
            disk.observable.ideal, central_values(own.parameters)
        )
        # A misfit of 3 sigma has about a hundredth of the ideal likelihood, so most need no look.
        if best[index] < _SUSPECT * np.exp(ideal):
            found[index] = find_misfit(MassLikelihood(own)).status
    return {index: status for index, status in found.items() if status}


def _on_plateau(problem: PopulationProblem, shared: Values) -> np.ndarray:
    """For each disk, at its central values, and each mass. Rows with like columns go together."""
    central = [central_values(disk.parameters) for disk in problem.disks]
    alike = defaultdict(list)
    for index, values in enumerate(central):
        alike[tuple(values), index // 200].append(index)
    top = problem.grid[-1]
    log_masses = np.concatenate([[problem.grid[0] - 6], problem.grid, [top + 4, top + 4.1]])
    found = np.empty((len(central), len(problem.grid)), bool)
    for (names, _), rows in alike.items():
        own = {name: np.array([[central[row][name]] for row in rows]) for name in names}
        f = problem.assumed.law.luminosity(own["age"], {**shared, **own, "m0": 10**log_masses})
        found[rows] = on_plateau(log_masses, f.T)[1:-2].T
    return found


def _add_shifted(total: np.ndarray, rows: np.ndarray, offset: float) -> None:
    """Add each row, read ``offset`` cells further on. Its end values continue beyond it."""
    count, whole = rows.shape[1], int(np.floor(offset))
    for shift, weight in ((whole, whole + 1 - offset), (whole + 1, offset - whole)):
        first, last = np.clip([-shift, count - shift], 0, count)
        total[:, first:last] += weight * rows[:, first + shift : last + shift]
        total[:, :first] += weight * rows[:, :1]
        total[:, last:] += weight * rows[:, -1:]
