"""Each disk's mass under the fitted population."""

import numpy as np
from astropy.table import Table
from scipy.special import ndtr

from ...inference.posterior import PERCENTILES, Posterior, sampled_values
from ...physics.laws import PLATEAU_SHARE, PLATEAU_TIME_RATIO
from ..quantities import describe
from ..tables import interval_columns, make_table
from .problem import PopulationProblem

_DRAWS = 200
_NARROW = np.sqrt(0.5)
"""Below this share of the population's width, a disk's own data outweigh the population."""
_COLUMNS = {
    "row": int,
    "name": str,
    "status": str,
    **interval_columns("m0"),
    "plateau_share": "",
    "assumed_r0": str,
    "notes": str,
}


def disk_masses(problem: PopulationProblem, posterior: Posterior) -> Table:
    """The status is ``measured`` only where the disk's own luminosity fixes its mass."""
    grid = problem.likelihood.grid
    spacing = grid[1] - grid[0]
    weights, shifts, settings = problem.layout(sampled_values(posterior, _DRAWS))
    ratios = problem.likelihood.time_ratios(problem.stars)
    on_plateau = ratios[:, None] * 10**grid > PLATEAU_TIME_RATIO

    # The chance that log10 M0 lies below the upper edge of each cell of the grid.
    cumulative = np.zeros((len(ratios), len(grid)))
    plateau_shares = np.zeros(len(ratios))
    for weight, shift, setting in zip(weights, shifts, settings, strict=True):
        shares = problem.likelihood.matrices(setting)[0] * weight + 1e-300
        shares /= len(weights) * shares.sum(axis=1, keepdims=True)
        plateau_shares += (shares * on_plateau).sum(axis=1)
        cumulative += _resample(np.cumsum(shares, axis=1), shift / spacing)

    chances = problem.likelihood.chance_of_brighter(np.median(settings, axis=0))
    r0 = describe("r0", problem.assumed.parameters["r0"])
    population_width = np.median(posterior.samples["log_m0_sigma"].value)
    rows = []
    for index, star in enumerate(problem.stars):
        row = {"row": star.disk.row, "name": star.disk.name, "assumed_r0": r0}
        row["notes"] = "; ".join([*star.disk.notes, *star.notes])
        if not star.is_limit and chances[index] < ndtr(-3):
            rows.append({**row, "status": "too_bright"})
            continue
        levels = np.array(PERCENTILES) / 100
        masses = 10 ** np.interp(levels, cumulative[index], grid + spacing / 2)
        row |= dict(zip(interval_columns("m0"), masses, strict=True))
        is_narrow = np.log10(masses[2] / masses[0]) / 2 < _NARROW * population_width
        is_measured = is_narrow and not star.is_limit and plateau_shares[index] <= PLATEAU_SHARE
        status = "measured" if is_measured else "from_population"
        rows.append({**row, "status": status, "plateau_share": plateau_shares[index]})
    return make_table(rows, _COLUMNS)


def _resample(rows: np.ndarray, offset: float) -> np.ndarray:
    """Each row, read ``offset`` cells further on."""
    last = rows.shape[1] - 1
    places = np.clip(np.arange(last + 1) + offset, 0, last)
    left = np.minimum(places.astype(int), last - 1)
    return rows[:, left] + (places - left) * (rows[:, left + 1] - rows[:, left])
