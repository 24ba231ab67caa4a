"""The law and the priors of a survey fit, read from the user's keyword arguments."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from astropy import units as u

from ..exceptions import InputError
from ..inference.priors import Prior
from ..physics.collision_time import TRUSTED_V2Q, Coefficients
from ..physics.constants import KM, MICRON
from .laws import BroadLaw, Law, RingLaw, SimulatedLaw, WyattLaw
from .quantities import USUAL_MASSES, describe, read_quantity, read_value

_BODIES = ("r0", "rmin", "v2q", "density")
LAW_OPTIONS = {
    "ring": (*_BODIES, "gamma", "alpha_method"),
    "classical": (*_BODIES, "alpha_method"),
    "wyatt": _BODIES,
    "broad": (*_BODIES, "gamma", "alpha_method", "slope"),
    "simulation": ("run",),
}
"""The laws, and the options that only some of them take."""
STAND_INS = ("radius", "width", "lstar", "mstar", "radius_factor")
"""Options that are used where a row lacks the value."""
COMMON_OPTIONS = ("m0", "scatter", "delay", *STAND_INS)

_DEFAULTS = {
    "m0": [USUAL_MASSES.low, USUAL_MASSES.high] * u.M_earth,
    "r0": 100 * u.km,
    "v2q": (10, 1000),
    "gamma": 0.15,
    "density": 1.5 * u.g / u.cm**3,
    "scatter": 0.1,
    "alpha_method": "fit",
    "slope": 1.0,
    "radius_factor": 1.0,
}
_ALPHA_SOURCES = {
    "fit": "the paper's equilibrium fit, and the area factor from the equilibrium sizes",
    "table": "the collision integral, and the area factor from the equilibrium sizes",
    "simulation": "coagulation runs, as is the area factor",
}
_MEANINGS = {
    "m0": "initial mass",
    "r0": "initial radius of the largest bodies; masses scale as sqrt(r0 rmin)",
    "rmin": "radius of the smallest grains",
    "v2q": "squared impact speed over the disruption threshold",
    "gamma": "rate at which the largest bodies shrink",
    "density": "of the solids",
    "scatter": "intrinsic, in log10 f",
    "delay": "age at which the cascade starts; no dust before",
}


@dataclass(frozen=True)
class Assumptions:
    """``parameters`` apply to every disk, and ``stand_ins`` where a row lacks the value."""

    name: str
    law: Law
    law_text: str
    parameters: dict[str, float | Prior]
    stand_ins: dict[str, float | Prior]
    cautions: tuple[str, ...]

    def lines(self) -> list[str]:
        """A sentence for each assumption."""
        lines = [f"law: {self.law_text}"]
        lines += [
            f"{name} ({meaning}): {describe(name, self.parameters[name])}"
            for name, meaning in _MEANINGS.items()
            if name in self.parameters
        ]
        if "r0" in self.parameters and "rmin" not in self.parameters:
            lines.append(f"rmin ({_MEANINGS['rmin']}): each star's blow-out radius, at least 1 um")
        return lines

    def record(self) -> dict[str, Any]:
        """Everything that affects a result, as plain data."""
        entries: dict[str, Any] = {"law": self.law_text}
        for name, item in {**self.parameters, **self.stand_ins}.items():
            entries[name] = item.record() if isinstance(item, Prior) else describe(name, item)
        return entries


def read_assumptions(given: Mapping[str, Any], **defaults: Any) -> Assumptions:
    """Check the user's options. ``defaults`` are one command's departures from the usual ones."""
    given = {name: value for name, value in given.items() if value is not None}
    name = given.pop("law", "ring")
    if name not in LAW_OPTIONS:
        raise InputError(f"law must be one of {', '.join(LAW_OPTIONS)}; not {name!r}.")
    accepted = (*COMMON_OPTIONS, *LAW_OPTIONS[name])
    for option in given:
        if option not in accepted:
            raise InputError(
                f"{option} is not an option of the {name} law, which takes {', '.join(accepted)}."
            )
    options = {k: v for k, v in {**_DEFAULTS, **defaults, **given}.items() if k in accepted}

    cautions: list[str] = []
    parameters = {
        option: (read_value if option == "density" else read_quantity)(option, options[option])
        for option in _MEANINGS
        if option in options
    }
    if name == "simulation":
        law, text = _simulated_law(options.get("run"), parameters, cautions)
    else:
        law, text = _analytic_law(name, options, parameters, cautions)
    stand_ins = {key: read_quantity(key, options[key]) for key in STAND_INS if key in options}
    return Assumptions(name, law, text, parameters, stand_ins, tuple(cautions))


def require_free_mass(assumptions: Assumptions) -> Prior:
    prior = assumptions.parameters["m0"]
    if not isinstance(prior, Prior):
        raise InputError('m0 is what the fit infers, so give a range: "1 M_earth..1e4 M_earth".')
    return prior


def _analytic_law(
    name: str, options: Mapping[str, Any], parameters: dict[str, Any], cautions: list[str]
) -> tuple[Law, str]:
    if name == "wyatt":
        return WyattLaw(), "Wyatt et al. (2007), with D_c = 2 r0, e = 2 I and q = 11/6"
    method = options["alpha_method"]
    if method not in _ALPHA_SOURCES:
        raise InputError(f"alpha_method must be fit, table or simulation, not {method!r}.")
    coefficients = Coefficients(method=method)
    v2q = parameters["v2q"]
    ends = coefficients.checked([v2q.low, v2q.high] if isinstance(v2q, Prior) else [v2q])
    if ends.min() < TRUSTED_V2Q[0] or ends.max() > TRUSTED_V2Q[1]:
        cautions.append("v2q goes outside 10 to 1e4, where Kenyon & Bromley (2017) trust the laws.")
    source = f"; alpha from {_ALPHA_SOURCES[method]}"
    if name == "broad":
        slope = read_value("slope", options["slope"])
        text = f"annuli of Kenyon & Bromley (2017), with surface density ~ a^{-slope + 0.0:g}"
        return BroadLaw(coefficients, slope), text + source
    text = "the ring of Kenyon & Bromley (2017)"
    return RingLaw(coefficients), text + (" with gamma = 0" if name == "classical" else "") + source


def _simulated_law(run: Any, parameters: dict[str, Any], cautions: list[str]) -> tuple[Law, str]:
    if run is None:
        raise InputError("The simulation law needs run, a file from 'astrocascade simulate'.")
    if isinstance(run, str | os.PathLike):
        from ..coagulation import Run

        run = Run.load(run)
    law = SimulatedLaw(run)
    belt = law.belt
    parameters.update(r0=belt.r0 / KM, rmin=belt.rmin / MICRON, density=belt.density)
    if run.settings.shot_noise:
        cautions.append("The run has shot noise, so its scaling to other masses is not exact.")
    return law, (
        f"coagulation run {law.fingerprint[:8]}, scaled to each disk at fixed impact speed, and "
        f"continued as a power law past t/tau0 = {law.last_time_ratio:.3g}"
    )
