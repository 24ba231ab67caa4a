"""Units as tables spell them."""

import re
import warnings
from dataclasses import dataclass
from functools import lru_cache

from astropy import units as u

from .markup import plain

_SPELLINGS = {
    u.yr: "yr yrs year years",
    u.kyr: "kyr",
    u.Myr: "myr myrs megayears millionyears",
    u.Gyr: "gyr gyrs gigayears billionyears",
    u.au: "au",
    u.pc: "pc",
    u.kpc: "kpc",
    u.km: "km",
    u.cm: "cm",
    u.mm: "mm",
    u.nm: "nm",
    u.um: "um μm mum micron microns",
    u.R_sun: "rsun rsol solrad",
    u.L_sun: "lsun lsol lsolar sollum solarluminosities",
    u.M_sun: "msun msol msolar solmass solarmasses",
    u.Sun: "sun solar",
    u.M_earth: "mearth earthmass",
    u.M_jup: "mjup",
    u.K: "k kelvin",
    u.arcsec: "arcsec \" ''",
    u.mas: "mas",
    u.deg: "deg",
    u.mag: "mag",
    u.Jy: "jy",
    u.mJy: "mjy",
    u.uJy: "ujy μjy mujy",
    u.percent: "% percent pct",
    u.Unit(1e-6): "ppm",
}
_UNITS = {name: unit for unit, names in _SPELLINGS.items() for name in names.split()}
_NO_UNIT = {"", "none", "dimensionless", "unitless", "ratio", "fraction", "n/a", "nan"}

#: A power of ten, whose exponent is the one group that matches.
POWER_OF_TEN = (
    r"(?:10\s*(?:\^|\*\*)\s*\(?([+-]?\d{1,2})\)?|10([+-]\d{1,2})|1(?:\.0*)?[eE]([+-]?\d{1,2}))"
)
_SCALED = re.compile(rf"[x×*]?\s*{POWER_OF_TEN}(?![\d])[\s.*×]*(.*)")


@dataclass(frozen=True)
class Scale:
    """What a column's numbers are in. ``unit`` is None where the table does not say."""

    unit: u.UnitBase | None = None
    log: bool = False


def known_unit(text: str) -> u.UnitBase | None:
    """One of the field's usual units, in any letter case: "myr" is never a milliyear."""
    return _UNITS.get(re.sub(r"[\s_.]", "", text).lower())


def unwrap(text: str) -> str:
    """Take off the brackets that enclose all of a text."""
    inside = re.fullmatch(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^][]*)\]", text)
    return (inside[1] or inside[2] or "").strip() if inside else text


@lru_cache(maxsize=1024)
def parse_scale(text: str) -> Scale | None:
    """Read "Gyr", "10-5", "dex(yr)" and the like. Return None for what is not a unit."""
    text = re.sub(r"^in\s+(units\s+of\s+)?", "", unwrap(plain(text)), flags=re.I)
    if text.strip("-. ").lower() in _NO_UNIT:
        return Scale()
    if logarithm := re.fullmatch(r"(?:dex|log\s*_?10|log)\s*(.*)", text, re.I):
        inner = parse_scale(logarithm[1])
        return inner and Scale(inner.unit, log=True)
    if scaled := _SCALED.fullmatch(text):
        base = parse_scale(scaled[4])
        if base is None or base.log:
            return None
        factor = float(f"1e{scaled[1] or scaled[2] or scaled[3]}")
        return Scale(u.Unit(factor * (u.one if base.unit is None else base.unit)))
    unit = known_unit(text)
    if unit is None:
        unit = _astropy_unit(text)
    return None if unit is None else scale_of(unit)


def _astropy_unit(text: str) -> u.UnitBase | None:
    # A single letter is more often a footnote mark than a year or a day.
    if len(text) > 40 or (len(text) == 1 and text not in "1W"):
        return None
    for style in ("generic", "cds"):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                unit = u.Unit(text, format=style)
        except (ValueError, TypeError, ArithmeticError):
            continue
        if isinstance(unit, u.DexUnit):
            return unit
        # In the CDS grammar, a mistyped 1e-400 is a power of the electron's charge.
        if isinstance(unit, u.UnitBase) and 0 < unit.scale < 1e99:
            return unit if all(abs(power) < 5 for power in unit.powers) else None
    return None


def scale_of(unit: u.UnitBase) -> Scale | None:
    """The scale of an astropy unit, or None for magnitudes and other functions of a unit."""
    if isinstance(unit, u.DexUnit):
        physical = unit.physical_unit
        return Scale(None if physical == u.one else physical, log=True)
    if not isinstance(unit, u.UnitBase):
        return None
    if unit == u.dex:
        return Scale(log=True)
    spelled = known_unit(unit.to_string())
    return Scale(unit if spelled is None else spelled)


def unit_name(unit: u.UnitBase) -> str:
    """A spelling that `parse_scale` reads back."""
    name = unit.to_string() or "1"
    return {"AU": "au", "solLum": "Lsun", "solMass": "Msun", "solRad": "Rsun"}.get(name, name)
