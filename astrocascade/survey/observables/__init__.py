"""What is fitted in a row. Each kind of data has one file, behind the interface of `Observable`."""

from ...catalog import Disk
from .base import Observable
from .fluxes import Fluxes
from .luminosity import Luminosity

OBSERVABLES: dict[str, type[Observable]] = {"f": Luminosity, "flux": Fluxes}
"""By the value of ``use`` that selects each. Otherwise a row gets the first that it has."""


def fitted_kind(disk: Disk, use: str | None) -> type[Observable]:
    if use is not None:
        return OBSERVABLES[use]
    return next((kind for kind in OBSERVABLES.values() if kind.is_in(disk)), Fluxes)
