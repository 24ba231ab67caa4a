"""What the fits ask of any kind of data."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ...catalog import Disk, Measurement
from ...inference.posterior import percentiles
from ...inference.priors import Prior
from ...inference.target import Values
from ...physics.constants import Floats
from ...results.wording import Note
from ..setup.assumptions import Assumptions
from ..setup.law import SurveyLaw
from ..setup.quantities import FLUX_SCATTER


class Reading(NamedTuple):
    """A row's data, the parameters of its place and star, and a note on each estimate."""

    observable: "Observable"
    parameters: dict[str, float | Prior]
    notes: list[Note]


class Stack(ABC):
    """Rows of one kind as the data of one curve. The values are flat arrays, or single."""

    ages: np.ndarray
    """All at which the law is evaluated."""
    assumptions: Sequence[str] = ()

    @abstractmethod
    def log_likelihood(self, values: Values) -> np.ndarray: ...

    def implied(self, values: Values) -> dict[int, Measurement]:
        """By row, the f that the data imply under one set of values, if they are not f."""
        return {}


class Observable(ABC):
    """One row's data. A prediction is log10 of what the law gives for the observed quantities."""

    is_f: ClassVar[bool] = False
    """Whether the data are f itself. A population then has a quicker way, and a threshold."""
    roles: ClassVar[tuple[str, ...]] = ()
    """What `luminosity` needs of the disk's place, whether or not the law does."""

    @classmethod
    @abstractmethod
    def is_in(cls, disk: Disk) -> bool: ...

    @classmethod
    @abstractmethod
    def read(cls, disk: Disk, assumed: Assumptions, roles: Collection[str]) -> Reading:
        """With the parameters for these ``roles`` of the law. Raise if the row cannot be fitted."""

    @classmethod
    @abstractmethod
    def stack(cls, disks: Sequence[Disk], assumed: Assumptions) -> Stack: ...

    @classmethod
    @abstractmethod
    def compare(
        cls, disk: Disk, assumed: Assumptions, samples: Values, own_star: bool
    ) -> list[dict[str, Any]]:
        """Rows for the table of predictions, from ``samples`` of a fit to another kind of data.

        With ``own_star``, the row's star heats the dust, and not that of the samples.
        """

    @classmethod
    def columns(cls, disk: Disk, law: SurveyLaw, samples: Values) -> dict[str, float]:
        """Entries for the table of masses that follow from these data, fitted or not."""
        return {}

    @classmethod
    def emission_error(
        cls, disk: Disk, law: SurveyLaw, samples: Values, correlation: float
    ) -> tuple[Floats, Floats]:
        """What a fit to these data leaves of the model's error in any other flux.

        That is a mean and a standard deviation in dex, for each of the ``samples``.
        """
        return 0.0, FLUX_SCATTER

    @classmethod
    def assumptions(cls, assumed: Assumptions, count: int, total: int) -> list[str]:
        """What a fit to ``count`` such rows assumes."""
        return []

    @classmethod
    def scatter(cls, assumed: Assumptions) -> float | Prior:
        """The model's own error in these data, in dex."""
        return assumed.parameters["scatter"]

    @property
    @abstractmethod
    def shows_dust(self) -> bool:
        """Whether the row counts as a detection in figures and counts. No status rests on it."""

    @property
    @abstractmethod
    def ideal(self) -> Floats:
        """The prediction that would fit best."""

    @abstractmethod
    def luminosity(self, place: Values) -> Measurement:
        """The f that is observed, or that is implied for a disk at this ``place``."""

    @abstractmethod
    def resolution(self, scatter: float) -> float:
        """The least width of the likelihood, in dex of f, at this intrinsic scatter."""

    @property
    @abstractmethod
    def dex_error(self) -> float:
        """Roughly how well the data themselves fix the brightness."""

    @abstractmethod
    def predict(self, law: SurveyLaw, values: Values, f: Floats) -> np.ndarray:
        """The prediction, where the law gives this ``f``."""

    @abstractmethod
    def log_likelihood(self, predicted: Floats, values: Values) -> np.ndarray: ...

    def chance_of_shape(self, log_likelihood: float, values: Values) -> float:
        """The p-value of a model that has this likelihood at its best brightness."""
        return 1.0

    @abstractmethod
    def observe_again(
        self, law: SurveyLaw, values: Values, depth: Floats, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each set of values, the `luminosity` of a new observation, and `shows_dust`.

        ``depth`` is the least f that would be seen, for data that do not know their own noise.
        """


def compared(observed: Measurement, predicted: np.ndarray, is_seen: bool) -> dict[str, Any]:
    """The entries that every row of predictions has."""
    row: dict[str, Any] = percentiles("predicted", predicted)
    row["observed"], row["observed_limit"] = observed.value, observed.limit
    row["observed_err_lo"] = observed.err_lo or None
    row["observed_err_hi"] = observed.err_hi or None
    if is_seen:
        row["predicted_over_observed"] = row["predicted"] / observed.value
    return row


def with_axes(values: Values, count: int) -> dict[str, np.ndarray]:
    """Flat arrays of values as columns, with ``count`` more axes."""
    return {k: np.reshape(v, (-1,) + (1,) * count) if np.ndim(v) else v for k, v in values.items()}


def as_columns(measurements: Sequence[Measurement]) -> np.ndarray:
    """Three rows: the values, and the errors below and above."""
    return np.transpose([(each.value, each.err_lo, each.err_hi) for each in measurements])
