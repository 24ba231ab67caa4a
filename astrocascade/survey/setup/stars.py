"""Estimates of a star's luminosity and mass, each with its own uncertainty."""

import numpy as np

from ...catalog import Disk
from ...catalog.roles import OF_THE_STAR
from ...exceptions import InputError
from ...inference.priors import Measured, Prior, central_values
from ...physics import main_sequence
from ...results.wording import Note
from .quantities import KINDS

_LUMINOSITY_DEX, _MASS_DEX = 0.2, 0.05
"""About how far real dwarfs lie from the mean sequence."""
_WIDER = 3.0
"""The factor on those for a star that is not on it."""
_FAR_FROM_SEQUENCE_DEX = 0.6


class Lacking(InputError):
    """A row lacks a value, which a column in one of these ``roles`` would supply."""

    def __init__(self, message: str, *roles: str) -> None:
        super().__init__(message)
        self.roles = roles


def log_normal(name: str, value: float, dex: float) -> Prior:
    return Measured(0.0, np.inf, True, KINDS[name].unit, float(value), float(dex), float(dex))


def temperatures(disk: Disk | None) -> tuple[float, float, float] | None:
    """The star's temperature and the ends of its error, from its row or its spectral type."""
    if disk and (teff := disk.teff):
        return teff.value, max(teff.value - teff.err_lo, teff.value / 2), teff.value + teff.err_hi
    kind = main_sequence.read_type(disk.sptype) if disk and disk.sptype else None
    return kind.temperatures if kind and kind.is_dwarf else None


def complete_star(
    known: dict[str, float | Prior], disk: Disk | None
) -> tuple[dict[str, float | Prior], list[Note]]:
    """The parameters to add to a ``known`` lstar or mstar, or to neither; and a note on each."""
    kind = main_sequence.read_type(disk.sptype) if disk and disk.sptype else None
    is_evolved, teff = bool(kind and not kind.is_dwarf), temperatures(disk)
    central = central_values(known)
    if is_evolved and "lstar" not in known:
        raise InputError(
            "its spectral type is not a dwarf's, so the main sequence does not give its "
            "luminosity; map a column to lstar"
        )
    if not (known or teff):
        _refuse_unusable_star(disk)
        return {"lstar": 1.0, "mstar": 1.0}, [Note("sun")]

    of_type = main_sequence.luminosity_from_temperature(np.array(teff)) if teff else None
    if "lstar" in known:
        luminosity = central["lstar"]
    elif of_type is None:
        luminosity = main_sequence.luminosity_from_mass(central["mstar"])
    else:
        luminosity = of_type[0]
    is_apart = (
        of_type is not None and abs(np.log10(luminosity / of_type[0])) > _FAR_FROM_SEQUENCE_DEX
    )
    doubt = _doubt(luminosity, disk, is_evolved or is_apart)
    widening = _WIDER if doubt else 1.0
    lstar_dex, mstar_dex = widening * _LUMINOSITY_DEX, widening * _MASS_DEX

    added: dict[str, float | Prior] = {}
    if "lstar" in known:
        added["mstar_scatter"] = log_normal("mstar_scatter", 1.0, mstar_dex)
        notes = [Note("star_by_other", name="mstar", other="lstar", dex=mstar_dex, because=doubt)]
    elif of_type is None:
        added["lstar_scatter"] = log_normal("lstar_scatter", 1.0, lstar_dex)
        notes = [Note("star_by_other", name="lstar", other="mstar", dex=lstar_dex, because=doubt)]
    else:
        estimates = {"lstar": (of_type, lstar_dex)}
        if "mstar" not in known:
            estimates["mstar"] = main_sequence.mass_from_luminosity(of_type), mstar_dex
        source = "temperature" if disk and disk.teff else "spectral type"
        notes = []
        for name, ((value, low, high), dex) in estimates.items():
            added[name] = log_normal(name, value, np.hypot(dex, np.log10(high / low) / 2))
            notes.append(Note("star_by_type", name=name, source=source, dex=dex, because=doubt))
    return added, notes


def _refuse_unusable_star(disk: Disk | None) -> None:
    """The Sun stands in only where a row says nothing of its star."""
    faults = [f"its {role} cannot be used" for role in OF_THE_STAR if disk and role in disk.dropped]
    if disk and disk.sptype:
        faults.append(f"its spectral type {disk.sptype!r} is not understood")
    if faults:
        reason = f"{' and '.join(faults)}, so the star is unknown; mend that, or give --lstar"
        raise Lacking(reason, *OF_THE_STAR)


def _doubt(luminosity: float, disk: Disk | None, is_off: bool) -> str:
    """Why the main sequence may not hold for a star, as a key to the words of a note."""
    if not main_sequence.covers(luminosity):
        return "beyond"
    if is_off:
        return "off"
    mass = main_sequence.mass_from_luminosity(luminosity)
    if disk and disk.age.value < main_sequence.contraction_time(mass):
        return "contracting"
    return ""
