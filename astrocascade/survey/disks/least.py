"""The least mass and the least r0 that can keep a belt this bright for this long.

Smaller bodies need less mass, until the belt would have ground itself down by now (compare Krivov &
Wyatt 2021). Both are the lowest values at which the likelihood of (M0, r0), with all else
integrated out, is above a twentieth of its peak. It is found for one r0 at a time.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...coagulation.emulator.design import R0_RANGE
from ...physics.constants import KM
from .likelihood import UNLIKELY, MassLikelihood
from .misfit import find_misfit
from .problem import DiskProblem
from .ranges import lowest_above

_FIRST_SIZES = np.log10(np.geomspace(*R0_RANGE, num=5) / KM).round(9).tolist()
"""log10 of r0 in km, across the emulator's table."""
_STEP_AT_LEAST_R0, _STEP_AT_LEAST_MASS = 0.13, 0.26
"""In dex. Steps in r0 are halved until they are under these."""


class Least(NamedTuple):
    m0: float
    """In Earth masses."""
    r0: float
    """In km."""
    at_edge: tuple[str, ...]
    """The columns whose value lies at the table's smallest r0, so that a lower one may do too."""

    @property
    def columns(self) -> dict[str, float | str]:
        return {"m0_least": self.m0, "r0_least": self.r0, "least_at_edge": " ".join(self.at_edge)}


def find_least(problem: DiskProblem) -> Least | None:
    """None if the data need no disk, if no r0 fits them, or if the runs do not reach the disk."""
    slices: dict[float, MassLikelihood] = {}
    wanted = _FIRST_SIZES
    while wanted:
        for size in wanted:
            slices[size] = MassLikelihood(problem.fixing("r0", 10**size), is_rough=True)
        sizes, best = sorted(slices), max(slices.values(), key=_peak)
        if not best.is_detection:
            return None
        masses = np.array([lowest_above(slices[size], _peak(best) - UNLIKELY) for size in sizes])
        smallest, lightest = int(np.isfinite(masses).argmax()), int(masses.argmin())
        wanted = sorted(
            _midpoints(sizes[max(smallest - 1, 0) : smallest + 1], _STEP_AT_LEAST_R0)
            | _midpoints(sizes[max(lightest - 1, 0) : lightest + 2], _STEP_AT_LEAST_MASS)
        )
    # The ends of r0 are judged below, so here it is put in the middle of the table.
    samples = {**best.samples(-np.inf, np.inf), "r0": 10 ** np.mean(_FIRST_SIZES)}
    if find_misfit(best).status or problem.assumed.law.beyond(samples["age"], samples):
        return None

    # The shortfall in sigma is nearly linear in log r0.
    around = sizes[max(smallest - 1, 0) : smallest + 1][::-1]
    sigmas = [np.sqrt(2 * (_peak(best) - _peak(slices[size]))) for size in around]
    log_r0 = np.interp(np.sqrt(2 * UNLIKELY), sigmas, around)
    places = {"m0_least": lightest, "r0_least": smallest}
    at_edge = tuple(name for name, index in places.items() if index == 0)
    return Least(float(10 ** masses[lightest]), float(10**log_r0), at_edge)


def _peak(likelihood: MassLikelihood) -> float:
    return float(likelihood.log_marginal.max())


def _midpoints(sizes: list[float], step: float) -> set[float]:
    return {(low + high) / 2 for low, high in pairwise(sizes) if high - low > step}
