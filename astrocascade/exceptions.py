"""The errors and warnings that astrocascade raises."""

from astropy.utils.exceptions import AstropyUserWarning


class InputError(ValueError):
    """An argument, table or file cannot be used. The message names the cause."""


class ValidityWarning(AstropyUserWarning):
    """A law is used outside the range in which its authors trust it."""


class ConvergenceWarning(AstropyUserWarning):
    """A chain stopped before it had converged."""


class MisfitWarning(AstropyUserWarning):
    """Even the best model misses the data by far more than their errors."""


class PriorWarning(AstropyUserWarning):
    """A fitted value is set by its prior and not by the data."""
