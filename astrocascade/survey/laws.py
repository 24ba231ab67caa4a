"""The luminosity laws as fast kernels, for fits that evaluate them millions of times.

Each takes a dictionary of parameters in the units of `quantities.KINDS`, and ages in Myr.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._storage import fingerprint
from ..exceptions import InputError
from ..inference.target import Values
from ..physics import broad_disk, laws, ring, stars, wyatt
from ..physics.collision_time import Coefficients
from ..physics.constants import AU, KM, L_SUN, M_EARTH, M_SUN, MICRON, MYR, Floats
from ..physics.tracks import Track

WIDEST_RING = 2.0
"""A ring wider than this many radii would overlap its star."""


@dataclass(frozen=True)
class Belt:
    """A belt and its star in cgs, with the gaps filled in."""

    m0: Floats
    radius: Floats
    width: Floats
    mstar: Floats
    r0: Floats
    rmin: Floats
    density: Floats
    v2q: Floats
    gamma: Floats

    @property
    def t0(self) -> Floats:
        return ring.t0(self.m0, self.radius, self.width, self.mstar, self.r0, self.density)


def belt_from(values: Values, widest: float = WIDEST_RING) -> Belt:
    """Estimate what ``values`` lacks. It holds lstar or mstar, and radius or temperature."""
    if "lstar" in values:
        lstar = values["lstar"] * L_SUN
    else:
        lstar = stars.main_sequence_luminosity(values["mstar"] * M_SUN)
    mstar = values["mstar"] * M_SUN if "mstar" in values else stars.main_sequence_mass(lstar)
    if "radius" in values:
        radius = values["radius"] * AU
    else:
        radius = values["radius_factor"] * stars.blackbody_radius(values["temperature"], lstar)
    width = np.minimum(values["width"] * AU, widest * radius) if "width" in values else radius / 2
    if "rmin" in values:
        rmin = values["rmin"] * MICRON
    else:
        rmin = np.maximum(stars.blowout_radius(lstar, mstar, values["density"]), MICRON)
    return Belt(
        values["m0"] * M_EARTH,
        radius,
        width,
        mstar,
        values["r0"] * KM,
        rmin,
        values["density"],
        values.get("v2q"),
        values.get("gamma", 0.0),
    )


class Law(ABC):
    """How a belt fades. A delayed cascade is dark, and keeps its mass, until it starts."""

    widest = WIDEST_RING

    def luminosity(self, age: Floats, values: Values) -> Floats:
        """L_d / L_star."""
        f = self._luminosity(self._clock(age, values), belt_from(values, self.widest))
        return np.where(age >= values["delay"], f, 0.0) if "delay" in values else f

    def mass(self, age: Floats, values: Values) -> Floats:
        """The mass left, in Earth masses."""
        return self._mass(self._clock(age, values), belt_from(values, self.widest)) / M_EARTH

    def timescale(self, values: Values) -> Floats:
        """τ0, in Myr."""
        return self._timescale(belt_from(values, self.widest)) / MYR

    def time_ratio(self, age: Floats, values: Values) -> Floats:
        """t/τ0."""
        return self._clock(age, values) / MYR / self.timescale(values)

    def initial_luminosity(self, values: Values) -> Floats:
        return self._luminosity(0.0, belt_from(values, self.widest))

    @staticmethod
    def _clock(age: Floats, values: Values) -> Floats:
        return np.maximum(age - values.get("delay", 0.0), 0.0) * MYR

    @abstractmethod
    def _luminosity(self, time: Floats, belt: Belt) -> Floats: ...

    @abstractmethod
    def _mass(self, time: Floats, belt: Belt) -> Floats: ...

    @abstractmethod
    def _timescale(self, belt: Belt) -> Floats: ...


class RingLaw(Law):
    """Kenyon & Bromley (2017); with γ = 0, the classical model."""

    def __init__(self, coefficients: Coefficients) -> None:
        self._coefficients = coefficients

    def _rings(self, belt: Belt) -> Iterator[Belt]:
        yield belt

    def _luminosity(self, time: Floats, belt: Belt) -> Floats:
        alpha = self._coefficients.alpha(belt.v2q)
        total = 0.0
        for part in self._rings(belt):
            area = ring.cross_section(part.m0, part.r0, part.rmin, part.density)
            tau0 = ring.tau0(part.t0, alpha, part.gamma)
            kept = laws.decline(time, tau0, laws.luminosity_exponent(part.gamma))
            total = total + ring.fractional_luminosity(area, part.radius) * kept
        return self._coefficients.area_factor(belt.v2q) * total

    def _mass(self, time: Floats, belt: Belt) -> Floats:
        exponent = laws.mass_exponent(belt.gamma)
        return sum(
            part.m0 * laws.decline(time, RingLaw._timescale(self, part), exponent)
            for part in self._rings(belt)
        )

    def _timescale(self, belt: Belt) -> Floats:
        return ring.tau0(belt.t0, self._coefficients.alpha(belt.v2q), belt.gamma)


class BroadLaw(RingLaw):
    """Independent annuli. Its τ0 is that of the slowest, which remembers the mass longest."""

    widest = 1.8

    def __init__(self, coefficients: Coefficients, slope: float) -> None:
        super().__init__(coefficients)
        self._slope = slope

    def _rings(self, belt: Belt) -> Iterator[Belt]:
        for radius, width, share in broad_disk.annuli(belt.radius, belt.width, self._slope, 12):
            yield replace(belt, m0=belt.m0 * share, radius=radius, width=width)

    def _timescale(self, belt: Belt) -> Floats:
        return np.max([RingLaw._timescale(self, part) for part in self._rings(belt)], axis=0)


class WyattLaw(Law):
    """Wyatt et al. (2007), with D_c = 2 r0, D_bl = 2 rmin, e = 2 I and q = 11/6."""

    def _luminosity(self, time: Floats, belt: Belt) -> Floats:
        mass = self._mass(time, belt)
        area = wyatt.cross_section(mass, 2 * belt.r0, 2 * belt.rmin, belt.density, wyatt.DOHNANYI_Q)
        return ring.fractional_luminosity(area, belt.radius)

    def _mass(self, time: Floats, belt: Belt) -> Floats:
        return belt.m0 * laws.decline(time, self._timescale(belt), 1.0)

    def _timescale(self, belt: Belt) -> Floats:
        place = belt.radius, belt.width, belt.mstar
        bodies = 2 * belt.r0, belt.density, belt.v2q
        return wyatt.collision_time(belt.m0, *place, *bodies, 2.0, wyatt.DOHNANYI_Q)


class SimulatedLaw(Law):
    """A coagulation run, scaled to each belt. Its τ0 is the time to lose half the mass."""

    _MOST_MASS_LEFT = 0.03

    def __init__(self, run: Any) -> None:
        settings = run.settings
        names = ("m0", "radius", "width", "mstar", "r0", "rmin", "density")
        sizes = {name: float(getattr(settings, name).cgs.value) for name in names}
        self.belt = Belt(**sizes, v2q=None, gamma=None)
        times, luminosity = run.time.cgs.value, np.asarray(run.luminosity)
        left = run.mass.cgs.value / self.belt.m0
        if left[-1] > self._MOST_MASS_LEFT:
            raise InputError(
                f"run ends with {left[-1]:.0%} of its mass left, before its luminosity has reached "
                f"the late power law. Simulate until under {self._MOST_MASS_LEFT:.0%} is left."
            )
        self._luminosity_track, self._mass_track = Track(times, luminosity), Track(times, left)
        self._half_life = float(np.interp(2.0, 1 / left, times))
        self.last_time_ratio = float(times[-1] / self._half_life)
        self.fingerprint = fingerprint([sizes, times.tolist(), luminosity.tolist(), left.tolist()])

    def _luminosity(self, time: Floats, belt: Belt) -> Floats:
        brighter = belt.m0 / self.belt.m0 * (self.belt.radius / belt.radius) ** 2
        return brighter * self._luminosity_track(time * self.belt.t0 / belt.t0)

    def _mass(self, time: Floats, belt: Belt) -> Floats:
        return belt.m0 * self._mass_track(time * self.belt.t0 / belt.t0)

    def _timescale(self, belt: Belt) -> Floats:
        return self._half_life * belt.t0 / self.belt.t0
