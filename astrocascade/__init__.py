"""Collisional-cascade models and initial masses of debris disks."""

# First, because astropy loads our fitter's entry point at the end of this import.
import astropy.modeling.fitting  # noqa: F401

from ._version import __version__
from .exceptions import ConvergenceWarning, InputError, MisfitWarning, PriorWarning, ValidityWarning
from .physics.collision_time import alpha

__all__ = [
    "ConvergenceWarning",
    "InputError",
    "MisfitWarning",
    "PriorWarning",
    "ValidityWarning",
    "__version__",
    "alpha",
]
