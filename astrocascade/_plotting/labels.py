"""Text for figures: names kept literal, and units."""

from typing import Any

from astropy import units as u


def literal(text: str) -> str:
    """Text that matplotlib will not read as mathematics."""
    return " ".join(text.replace("$", r"\$").split())


def unit_label(unit: Any) -> str:
    unit = u.Unit(unit, parse_strict="silent")
    if isinstance(unit, u.UnrecognizedUnit):
        return literal(str(unit))
    return unit.to_string("latex_inline") if str(unit) else ""


def plain_unit(unit: Any) -> str:
    """In Unicode, which matplotlib sets far faster than mathematics."""
    unit = u.Unit(unit, parse_strict="silent")
    return literal(str(unit) if isinstance(unit, u.UnrecognizedUnit) else unit.to_string("unicode"))


def axis_label(label: str, unit: Any, log: bool = False) -> str:
    """A label such as "Age (Myr)", or "log10(Age / Myr)"."""
    unit = unit_label(unit)
    if log:
        return rf"$\log_{{10}}$({label} / {unit})" if unit else rf"$\log_{{10}}$ {label}"
    return f"{label} ({unit})" if unit else label
