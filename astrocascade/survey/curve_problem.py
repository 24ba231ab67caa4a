"""The rows of a table as the data of one curve."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..catalog import Disk, Measurement
from ..inference.likelihood import Observations
from ..inference.priors import Prior
from ..inference.target import Values
from .observables import OBSERVABLES, fitted_kind
from .observables.luminosity import observations
from .setup.assumptions import Assumptions


class CurveProblem:
    """One law through all rows. ``youngest`` is the age that remembers the initial mass best."""

    def __init__(
        self,
        disks: Sequence[Disk],
        assumed: Assumptions,
        parameters: Mapping[str, float | Prior],
        youngest: float,
    ) -> None:
        self.disks, self.parameters = disks, parameters
        self._law, self._youngest = assumed.law, youngest
        self._stacks = []
        self.lines: list[str] = []
        for kind in OBSERVABLES.values():
            if rows := [disk for disk in disks if fitted_kind(disk, assumed.use) is kind]:
                self._stacks.append(kind.stack(rows, assumed))
                self.lines += kind.assumptions(assumed, len(rows), len(disks))
                self.lines += self._stacks[-1].assumptions
        self.ages = np.concatenate([stack.ages.ravel() for stack in self._stacks])

    def log_likelihood(self, values: Values) -> np.ndarray:
        """For flat arrays of values."""
        return np.sum([stack.log_likelihood(values) for stack in self._stacks], axis=0)

    def evaluate(self, values: Values, *, strict: bool = False) -> tuple[np.ndarray, np.ndarray]:
        shape = np.broadcast_shapes(*map(np.shape, values.values()))
        flat = {
            k: np.broadcast_to(v, shape).ravel() if np.ndim(v) else v for k, v in values.items()
        }
        f = self._law.luminosity(self._youngest, values, strict=strict)
        return f, self.log_likelihood(flat).reshape(shape)

    def chance_of_shape(self, log_likelihood: float, values: Values) -> float:
        """A curve's shape is judged with its chain, since it need not have a mass."""
        return 1.0

    def implied(self, values: Values) -> dict[int, Measurement]:
        """By row, the f that other data imply under one set of the law's values."""
        return {row: f for stack in self._stacks for row, f in stack.implied(values).items()}

    def as_luminosities(self, values: Values) -> Observations:
        """Every row with its f, observed or implied."""
        implied = self.implied(values)
        return observations([(d.age, f) for d in self.disks if (f := implied.get(d.row, d.f))])
