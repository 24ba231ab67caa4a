"""From a user's table to checked observations."""

from .observations import Catalog, Disk, Flux, Measurement, ParameterValue, SkippedRow
from .reader import example_catalog, read_catalog

__all__ = [
    "Catalog",
    "Disk",
    "Flux",
    "Measurement",
    "ParameterValue",
    "SkippedRow",
    "example_catalog",
    "read_catalog",
]
