"""What the fits ask of a row's observation, and the answers for a fractional luminosity."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...catalog import Measurement
from ...inference.likelihood import dex_errors, log10_or_dark, log_detection, log_limit
from ...inference.target import Values
from ...physics.constants import Floats
from ..setup.law import SurveyLaw


@dataclass(frozen=True)
class Datum(ABC):
    """The methods take what `predict` gives, and the values that hold the scatter."""

    f: Measurement
    """The observed f, or the one that the fluxes imply. A limit marks a non-detection."""

    @cached_property
    def f_errors(self) -> tuple[float, float]:
        """Below and above, in dex. Only the scatter softens a limit."""
        f = self.f
        return (0.0, 0.0) if f.limit else dex_errors(f.value, f.err_lo, f.err_hi)

    def scatter(self, values: Values) -> Floats:
        return values["scatter"]

    @abstractmethod
    def predict(self, law: SurveyLaw, values: Values, *, strict: bool = False) -> np.ndarray:
        """log10 of what the law gives for the observed quantities."""

    @abstractmethod
    def log_likelihood(self, predicted: np.ndarray, values: Values) -> np.ndarray: ...

    @abstractmethod
    def chance_unseen(self, predicted: np.ndarray, values: Values) -> np.ndarray:
        """Where this is under 5%, the model is too bright at that level of confidence."""

    @abstractmethod
    def pull(self, predicted: np.ndarray, values: Values) -> np.ndarray:
        """By how many sigma the model is brighter than a detection."""

    def doubts(self, predicted: np.ndarray, values: Values) -> list[str]:
        """Why these samples of a posterior do not describe the observation."""
        return []


@dataclass(frozen=True)
class Luminosity(Datum):
    def predict(self, law: SurveyLaw, values: Values, *, strict: bool = False) -> np.ndarray:
        return log10_or_dark(law.luminosity(values["age"], values, strict=strict))

    def log_likelihood(self, predicted: np.ndarray, values: Values) -> np.ndarray:
        excess, variance = predicted - np.log10(self.f.value), values["scatter"] ** 2
        if self.f.limit:
            return log_limit(excess, variance)
        return log_detection(excess, *self.f_errors, variance)

    def chance_unseen(self, predicted: np.ndarray, values: Values) -> np.ndarray:
        variance = values["scatter"] ** 2 + self.f_errors[1] ** 2
        return np.exp(log_limit(predicted - np.log10(self.f.value), variance))

    def pull(self, predicted: np.ndarray, values: Values) -> np.ndarray:
        variance = self.f_errors[0] ** 2 + values["scatter"] ** 2 + 1e-12
        return (predicted - np.log10(self.f.value)) / np.sqrt(variance)
