"""Each disk's likelihood against its mass, for a table with fluxes.

A flux has no one luminosity to slide along, so every shared parameter is on the lattice.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from ...exceptions import InputError
from ...inference.priors import quasi_random_values
from ...inference.target import Values
from ..sample import PreparedDisk
from ..setup.law import SurveyLaw
from .likelihood import GEOMETRIES, SMALLEST_SCATTER


class DirectTable:
    """As a `LuminosityTable`, but only for the ``shared`` values themselves."""

    def __init__(
        self, disks: Sequence[PreparedDisk], law: SurveyLaw, shared: Values, grid: np.ndarray
    ) -> None:
        scatter = max(shared["scatter"], SMALLEST_SCATTER)
        shared = {**shared, "scatter": scatter, "m0": 10 ** grid[:, None]}
        self._likelihoods = np.empty((1, len(disks), len(grid)))
        self._brighter = np.ones(len(disks))
        for index, disk in enumerate(disks):
            # The fluxes' wide scatter smooths the sum over geometries.
            count = GEOMETRIES // 2 if disk.has_fluxes else GEOMETRIES
            values, datum = {**shared, **quasi_random_values(disk.parameters, count)}, disk.datum
            try:
                with np.errstate(all="ignore"):
                    predicted = datum.predict(law, values, strict=True)
            except InputError as error:
                row = disk.observed
                raise InputError(f"Row {row.row} ({row.name}): {error}") from error
            self._likelihoods[0, index] = np.exp(datum.log_likelihood(predicted, values)).mean(
                axis=1
            )
            if not disk.is_limit:
                self._brighter[index] = ndtr(datum.pull(predicted, values)).mean(axis=1).max()

    def matrices(self, setting: np.ndarray, disks: slice = slice(None)) -> np.ndarray:
        return self._likelihoods[:, disks]

    def chance_of_brighter(self, setting: np.ndarray) -> np.ndarray:
        return self._brighter
