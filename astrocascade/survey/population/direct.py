"""Each disk's likelihood against its mass, for a table with other data than f.

Such a likelihood is not a function of f alone, so no parameter can be undone by moving the table.
"""

from collections.abc import Sequence

import numpy as np

from ...exceptions import InputError
from ...inference.priors import quasi_random_values
from ...inference.target import Values
from ..disks.problem import DiskProblem
from ..sample import PreparedDisk
from ..setup.assumptions import Assumptions
from .likelihood import SMALLEST_SCATTER


class DirectTable:
    """As a `LuminosityTable`, but only for the ``shared`` values themselves."""

    def __init__(
        self,
        disks: Sequence[PreparedDisk],
        assumed: Assumptions,
        shared: Values,
        grid: np.ndarray,
        geometries: int,
    ) -> None:
        scatter = max(shared["scatter"], SMALLEST_SCATTER)
        shared = {**shared, "scatter": scatter, "m0": 10 ** grid[:, None]}
        self._likelihoods = np.empty((1, len(disks), len(grid)))
        for index, disk in enumerate(disks):
            # The wide scatter of other data smooths the sum over geometries.
            count = geometries if disk.observable.is_f else geometries // 2
            values = {**shared, **quasi_random_values(disk.parameters, count)}
            try:
                with np.errstate(all="ignore"):
                    _, logs = DiskProblem(disk, assumed).evaluate(values, strict=True)
            except InputError as error:
                row = disk.observed
                raise InputError(f"Row {row.row} ({row.name}): {error}") from error
            self._likelihoods[0, index] = np.exp(logs).mean(axis=1)

    def matrices(self, setting: np.ndarray, disks: slice = slice(None)) -> np.ndarray:
        return self._likelihoods[:, disks]
