"""log f against mass for each geometry of each disk, from few evaluations of the law.

In a cascade, more mass only runs the clock faster: f(M0, t) = M0 g(M0 t) (Löhne, Krivov & Rodmann
2008). So one curve against mass, at one age, serves all ages, and all disks that differ in nothing
else. It is also smooth, and is interpolated. `Scaling` tests both for each law.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...exceptions import InputError
from ...inference.priors import Prior, quasi_random_values
from ...inference.target import Values
from ..sample import PreparedDisk
from . import kernels
from .scaling import CURVE_AGE, Scaling


class Luminosities(NamedTuple):
    """log10 f, and its slope by the parameter that tilts. Rows are masses; columns, geometries."""

    log_f: np.ndarray
    slopes: np.ndarray


def luminosities(
    disks: Sequence[PreparedDisk], scaling: Scaling, shared: Values, grid: np.ndarray, count: int
) -> Iterator[tuple[int, Luminosities]]:
    """Each disk's index, in any order, and its table at the log masses of an even ``grid``."""
    for indices in _alike(disks):
        points = [{**shared, **quasi_random_values(disks[i].parameters, count)} for i in indices]
        curves = _curves(scaling, points, grid)
        for index, values in zip(indices, points, strict=True):
            if curves is not None:
                yield index, curves.at(values["age"], grid)
                continue
            try:
                yield index, _evaluate(scaling, values, grid)
            except InputError as error:
                row = disks[index].observed
                raise InputError(f"Row {row.row} ({row.name}): {error}") from error


class _Curves(NamedTuple):
    """At `CURVE_AGE`, with a row for each geometry and a column for each of ``log_masses``."""

    log_masses: np.ndarray
    log_f: np.ndarray
    slopes: np.ndarray | None

    def at(self, ages: np.ndarray | float, grid: np.ndarray) -> Luminosities:
        older = np.log10(ages / CURVE_AGE) + np.zeros(len(self.log_f))
        step = self.log_masses[1] - self.log_masses[0]
        places = (grid[0] + older - self.log_masses[0]) / step, (grid[1] - grid[0]) / step
        log_f = kernels.read_curves(self.log_f, *places, len(grid))
        log_f -= older
        if self.slopes is None:
            return Luminosities(log_f, np.broadcast_to(0.0, log_f.shape))
        return Luminosities(log_f, kernels.read_curves(self.slopes, *places, len(grid)))


def _curves(scaling: Scaling, points: Sequence[Values], grid: np.ndarray) -> _Curves | None:
    """None if the law does not allow them, or is dark or refuses somewhere along them."""
    if (step := scaling.curve_step) is None:
        return None
    older = np.log10(np.hstack([values["age"] for values in points]) / CURVE_AGE)
    # The nodes are multiples of the step, so that a disk's result does not depend on the others.
    first, last = np.floor(np.array([grid[0] + older.min(), grid[-1] + older.max()]) / step)
    log_masses = step * np.arange(first - 2, last + 4)
    with suppress(InputError):
        found = _evaluate(scaling, {**points[0], "age": CURVE_AGE}, log_masses)
        if np.isfinite(found.log_f).all():
            log_f, slopes = (each.T.copy() for each in found)
            return _Curves(log_masses, log_f, slopes if scaling.tilt else None)
    return None


def _evaluate(scaling: Scaling, values: Values, log_masses: np.ndarray) -> Luminosities:
    values = {**values, "m0": 10 ** log_masses[:, None]}
    with np.errstate(all="ignore"):
        log_f = scaling.log_f(values)
        return Luminosities(log_f, np.broadcast_to(scaling.slopes(values), log_f.shape))


def _alike(disks: Sequence[PreparedDisk]) -> list[list[int]]:
    """The indices of the disks whose quasi-random points are the same but for the age."""
    groups = defaultdict(list)
    for index, disk in enumerate(disks):
        key = {**disk.parameters, "age": isinstance(disk.parameters["age"], Prior)}
        groups[tuple(key.items())].append(index)
    return list(groups.values())
