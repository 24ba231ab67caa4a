"""The parameters of a law that a row gives itself, in the columns that the user has named."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
from astropy import units as u

from ...catalog import Disk, Measurement, ParameterValue
from ...exceptions import InputError
from ...inference.likelihood import dex_errors
from ...inference.priors import Measured, Prior, Uniform
from .quantities import Kind

ECCENTRICITY_PER_ASPECT_RATIO = 2 * np.sqrt(2)
"""For a Gaussian vertical profile with σ = h a, and an inclination of e/2."""
_DEX_BESIDE_LIMIT = 1.0


def parameter_of(column_role: str) -> str:
    return "eccentricity" if column_role == "aspect_ratio" else column_role


def given_in(disk: Disk, names: Collection[str]) -> dict[str, ParameterValue]:
    """What the row gives of these parameters. An eccentricity comes before an aspect ratio."""
    found: dict[str, ParameterValue] = {}
    for given in disk.parameters:
        if given.name == "aspect_ratio":
            measurement = _times(given.measurement, ECCENTRICITY_PER_ASPECT_RATIO)
            found.setdefault("eccentricity", ParameterValue("eccentricity", measurement))
        else:
            found[given.name] = given
    return {name: given for name, given in found.items() if name in names}


def row_parameters(
    disk: Disk, kinds: Mapping[str, Kind], usual: Mapping[str, float | Prior]
) -> dict[str, float | Prior]:
    """A value or a prior for each of ``kinds`` that the row gives. ``usual`` are the law's own."""
    given = given_in(disk, kinds)
    return {name: _read(each, kinds[name], usual.get(name)) for name, each in given.items()}


def _read(given: ParameterValue, kind: Kind, usual: float | Prior | None) -> float | Prior:
    if not u.Unit(given.unit).is_equivalent(kind.unit):
        raise InputError(f"its {given.name} needs a unit like {str(kind.unit) or 1}")
    measured = _times(given.measurement, float(u.Unit(given.unit).to(kind.unit)))
    value, (low, high) = measured.value, kind.allowed
    if measured.limit:
        return _within_limit(given.name, measured, kind, usual)
    if not low <= value <= high or (kind.log and value <= 0):
        raise _outside(given.name, f"{value:.3g}", kind)
    if not (measured.err_lo or measured.err_hi):
        return value
    errors = measured.err_lo, measured.err_hi
    below, above = dex_errors(value, *errors) if kind.log else errors
    return Measured(low, high, kind.log, kind.unit, value, float(below), float(above))


def _within_limit(
    name: str, limit: Measurement, kind: Kind, usual: float | Prior | None
) -> float | Prior:
    """The law's range, cut at the limit. It is extended past it to keep half of its width.

    A single value stays if it obeys the limit. If it does not, or there is none, a scale takes the
    decade beside the limit, and any other parameter all that is allowed.
    """
    allowed = Uniform(*kind.allowed, kind.log, kind.unit)
    # Coordinates are mirrored for a lower limit, which makes it an upper one.
    side = 1 if limit.limit == "<" else -1
    edge = side * allowed.to_coordinate(limit.value)
    if isinstance(usual, Prior):
        first, last = np.sort(side * allowed.to_coordinate(_ends(usual)))
        if last <= edge:
            return usual
        first = min(first, edge - (last - first) / 2)
    elif usual is not None and side * usual <= side * limit.value:
        return usual
    else:
        first = edge - _DEX_BESIDE_LIMIT if kind.log else -np.inf
    low, high = np.clip(np.sort(allowed.to_value(side * np.array([first, edge]))), *kind.allowed)
    if not low < high:
        raise _outside(name, f"{limit.limit} {limit.value:.3g}", kind)
    if not np.isfinite(high - low):
        raise InputError(f"its {name} is only a limit, so the law needs a range for it")
    return replace(allowed, low=float(low), high=float(high))


def _ends(prior: Prior) -> np.ndarray:
    if isinstance(prior, Uniform):
        return np.array([prior.low, prior.high])
    return np.asarray(prior.to_value(prior.quantile(np.array([0.005, 0.995]))))


def _outside(name: str, value: str, kind: Kind) -> InputError:
    low, high = kind.allowed
    return InputError(
        f"its {name}, {value}, is outside the law's {low:g} to {high:g} {kind.unit}".strip()
    )


def _times(measurement: Measurement, factor: float) -> Measurement:
    numbers = measurement.value, measurement.err_lo, measurement.err_hi
    value, err_lo, err_hi = (factor * number for number in numbers)
    return Measurement(value, err_lo, err_hi, measurement.limit)
