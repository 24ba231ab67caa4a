"""From a profile in an observer's units to one in au and mJy/arcsec², with what was assumed."""

from typing import Any

import numpy as np
from astropy import units as u

from ...catalog import Measurement
from ...catalog.profile import Profile
from ...exceptions import InputError
from ...physics import beam
from ...physics.checks import one_number
from ...results.tables import BRIGHTNESS
from ...results.wording import Note
from ..observables.profile import ObservedProfile, View

MOST_INCLINED = 80.0
"""In degrees."""
_LEAST_SIGMA = 4.0
_FEWEST_INDEPENDENT = 3
_MOST_ELONGATED = 1.3


def observe(
    profile: Profile, distance: Measurement | None, fwhm: Any, inclination: Any, face_on: bool
) -> tuple[ObservedProfile, list[Note], list[Note]]:
    """With a note on each assumption, and then the cautions."""
    if not isinstance(face_on, bool | np.bool_):
        raise InputError(f"face_on must be True or False, not {face_on!r}.")
    degrees = 0.0 if inclination is None else _read_inclination(inclination)
    notes, cautions = [], []
    radii, width = in_au("The radii", profile.radii, distance), 0.0
    if fwhm is None:
        notes.append(Note("no_beam"))
    else:
        axes = np.ravel(in_au("beam", fwhm, distance))
        if len(axes) not in (1, 2) or not np.all((axes > 0) & (axes < np.inf)):
            raise InputError(f"beam must be one positive FWHM, or those of two axes; not {fwhm}.")
        width = float(np.exp(np.mean(np.log(axes))))
        notes.append(Note("beam", fwhm=width, inclination=degrees))
        if axes.max() > _MOST_ELONGATED * axes.min():
            cautions.append(Note("elongated_beam", ratio=axes.max() / axes.min()))
    if inclination is None and not face_on:
        cautions.append(Note("no_inclination"))
    notes.append(Note("face_on") if face_on else Note("on_sky", inclination=degrees))

    brightness = _per_solid_angle(profile.brightness, width, distance)
    errors = _per_solid_angle(profile.errors, width, distance)
    view = View(width, float(np.radians(degrees)), bool(face_on))
    observed = ObservedProfile(radii, brightness, errors, view)
    if observed.n_independent < _FEWEST_INDEPENDENT:
        raise InputError(
            f"The profile spans {np.ptp(radii):.3g} au, too little to resolve with a beam of "
            f"{width:.3g} au. Check their units, or give the disk's flux to the fit command."
        )
    if (sigma := observed.significance()) < _LEAST_SIGMA:
        raise InputError(
            f"The profile shows no disk: the best ring has {sigma:.1f} sigma, and {_LEAST_SIGMA:g} "
            "are needed. Check the errors' unit; or for a limit, give a flux to the fit command."
        )
    return observed, notes, cautions


def _read_inclination(given: Any) -> float:
    degrees = one_number("inclination", given, u.deg)
    if not 0 <= degrees <= 180:
        raise InputError(f"inclination must be from 0 to 180 deg, not {degrees:g} deg.")
    if min(degrees, 180 - degrees) >= MOST_INCLINED:
        raise InputError(
            f"At an inclination of {degrees:g} deg the disk is too nearly edge-on to deproject: "
            f"from {MOST_INCLINED:g} deg on, its thickness mixes its radii. Fit its flux instead; "
            "or give a profile from a method that models the thickness, with --face-on alone."
        )
    return min(degrees, 180 - degrees)


def in_au(name: str, size: Any, distance: Measurement | None) -> np.ndarray:
    try:
        size = u.Quantity(size)
    except (TypeError, ValueError):
        size = None
    if size is None or not size.unit.is_equivalent((u.arcsec, u.au)):
        raise InputError(f'{name} must be an angle or a length, such as "0.8 arcsec".')
    if size.unit.is_equivalent(u.au):
        return size.to_value(u.au)
    return size.to_value(u.arcsec) * _parsecs(distance, "An angle")


def _per_solid_angle(values: u.Quantity, fwhm: float, distance: Measurement | None) -> np.ndarray:
    if values.unit.is_equivalent(BRIGHTNESS):
        return values.to_value(BRIGHTNESS)
    if not fwhm:
        raise InputError("A brightness per beam needs the beam's FWHM. Give --beam.")
    area = beam.solid_angle(fwhm / _parsecs(distance, "A brightness per beam")) * u.arcsec**2
    return values.to_value(BRIGHTNESS, u.beam_angular_area(area))


def _parsecs(distance: Measurement | None, subject: str) -> float:
    if distance is None:
        raise InputError(f"{subject} needs the star's distance. Give --distance.")
    return distance.value
