"""What defines one run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from astropy import units as u

from ..exceptions import InputError
from ..physics import ring
from ..physics.broad_disk import check_inner_edge
from ..physics.checks import NOT_NEGATIVE, POSITIVE, check_ring_width
from ..physics.size_distributions import LOWEST_EQUILIBRIUM_V2Q
from ..physics.strength import body_mass
from . import checks
from .start import NAMED_STARTS, SizeTable
from .strength import SPEED_EXPONENTS, Strength

MOST_BINS = 5000
FEWEST_BINS = 8
WIDEST_SIZE_RANGE = 1e20
MOST_ANNULI = 200

UNITS = {
    "m0": u.M_earth,
    "radius": u.au,
    "width": u.au,
    "mstar": u.M_sun,
    "r0": u.km,
    "rmin": u.um,
    "density": u.g / u.cm**3,
    "r_top": u.km,
    "t_start": u.yr,
    "lstar": u.L_sun,
    "wind": u.M_sun / u.yr,
    "inner_radius": u.au,
}
_RANGES = {
    "v2q": (1e-3, 1e7),
    "eccentricity": (1e-6, 0.99),
    "b_d": (0.5, 3.0),
    "b_l": (0.0, 3.0),
    "delta": (1.02, 2.0),
    "tolerance": (1e-6, 0.1),
    "slope": (-5.0, 5.0),
    "t_start_slope": (0.0, 10.0),
    "speed_exponent": SPEED_EXPONENTS,
}
_WHOLE_RANGES = {
    "seed": (0, 2**63 - 1),
    "rows_per_decade": (10, 100),
    "annuli": (1, MOST_ANNULI),
    "inner_annuli": (1, MOST_ANNULI),
}
_OPTIONAL = ("v2q", "r_top", "lstar", "inner_radius", "inner_annuli")
_MAY_BE_ZERO = ("t_start", "wind")
ONE_RING: dict[str, Any] = {
    "annuli": 1,
    "slope": 1.0,
    "t_start": 0 * UNITS["t_start"],
    "t_start_slope": 0.0,
    "drag": False,
    "lstar": None,
    "wind": 0 * UNITS["wind"],
    "inner_radius": None,
    "inner_annuli": None,
}
"""The defaults that make a run one ring without drag, which is all that file format 1 knows."""
_UNRECORDED = ONE_RING | {"speed_exponent": 0.0}
"""A file leaves out these defaults, so that it can keep an older format."""
PRESETS: dict[str, dict[str, Any]] = {
    "1au": {
        "m0": 5 * u.M_earth,
        "radius": 1 * u.au,
        "width": 0.2 * u.au,
        "density": 3 * u.g / u.cm**3,
        "eccentricity": 0.1,
    },
    "25au": {
        "m0": 700 * u.M_earth,
        "radius": 25 * u.au,
        "width": 5 * u.au,
        "density": 1.5 * u.g / u.cm**3,
        "eccentricity": 0.2,
    },
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The ring or disk, the collision physics and the grid of one run.

    Parameters
    ----------
    m0 : `~astropy.units.Quantity`
        The initial mass of solids.
    radius, width : `~astropy.units.Quantity`
        The ring's distance from the star, and its full width.
    density : `~astropy.units.Quantity`
        The bulk density of the bodies.
    mstar : `~astropy.units.Quantity`
        The star's mass; one solar mass by default.
    r0, rmin : `~astropy.units.Quantity`
        The radius of the largest bodies at the start (100 km), and the blow-out radius (1 µm).
    v2q : float, optional
        v²/Q_D* for a constant Q_D*, where v leaves out the escape speed. Give this or
        ``strength``. It is the value at ``radius``; in other annuli it goes as 1/a.
    strength : `Strength`, "rocky", "basalt" or "ice", optional
        Q_D* as a function of size. Basalt and ice are from Benz & Asphaug (1999).
    speed_exponent : float
        Multiply that by (v / 3 km/s) to this power, from 0 to 1. Krivov et al. (2018) take 0.5.
    eccentricity : float
        With an inclination of half its value, it sets v. It matters only with ``strength`` or
        ``gravity``.
    b_d, b_l : float
        The exponents of the ejected mass (0.5 to 3) and of the largest fragment (0 to 3).
    start : {"power-law", "equilibrium"} or table
        The initial size distribution. A table has the columns ``radius``, from ``rmin`` to
        ``r0`` at most, and ``dn_dr`` on any scale; it is interpolated in logarithms.
    gravity : bool
        Add the mutual escape speed to each impact, and focus the orbits.
    shot_noise : bool
        Follow whole bodies and whole collisions where they are few.
    seed : int
        The seed of the shot noise.
    delta : float
        The largest mass ratio of neighbouring bins, from 1.02 to 2. The grid may have at most
        5000 bins.
    r_top : `~astropy.units.Quantity`, optional
        The radius up to which bodies may grow; 100 ``r0`` by default.
    tolerance : float
        The relative error that one time step may make in any one bin.
    rows_per_decade : int
        How densely the history is recorded.
    annuli : int
        The number of annuli, up to 200, with logarithmic edges across the ``width``. Each lies
        at the middle of its edges, and all have one eccentricity.
    slope : float
        The exponent p of their initial surface density, Σ ∝ a^-p.
    t_start, t_start_slope : `~astropy.units.Quantity`, float
        An annulus starts at ``t_start`` (a/``radius``)^``t_start_slope``. Until then it keeps
        its mass and has no dust. The exponent is from 0 to 10.
    drag : bool
        Move grains inwards by Poynting–Robertson drag. It cannot be combined with shot noise.
    lstar : `~astropy.units.Quantity`, optional
        The star's luminosity, which drag needs unless ``mstar`` is the Sun's.
    wind : `~astropy.units.Quantity`
        The star's rate of mass loss, which adds to the drag.
    inner_radius : `~astropy.units.Quantity`, optional
        Follow the dragged dust down to here, in annuli that start empty.
    inner_annuli : int, optional
        Their number, up to 200; by default, 30 for each decade of radius.

    Raises
    ------
    InputError
        If a value is impossible, or the grid is too large.
    """

    m0: u.Quantity
    radius: u.Quantity
    width: u.Quantity
    density: u.Quantity
    mstar: u.Quantity = "1 solMass"
    r0: u.Quantity = "100 km"
    rmin: u.Quantity = "1 um"
    v2q: float | None = None
    strength: Any = None
    eccentricity: float = 0.1
    b_d: float = 1.0
    b_l: float = 1.0
    start: Any = "power-law"
    gravity: bool = False
    shot_noise: bool = False
    seed: int = 0
    delta: float = 1.1
    r_top: u.Quantity | None = None
    tolerance: float = 0.01
    rows_per_decade: int = 12
    annuli: int = 1
    slope: float = 1.0
    t_start: u.Quantity = "0 yr"
    t_start_slope: float = 0.0
    drag: bool = False
    lstar: u.Quantity | None = None
    wind: u.Quantity = "0 solMass/yr"
    inner_radius: u.Quantity | None = None
    inner_annuli: int | None = None
    speed_exponent: float = 0.0

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, _checked(field.name, getattr(self, field.name)))
        self._check_ring()
        self._check_physics()
        self._check_grid()
        self._check_annuli()
        self._check_drag()

    @classmethod
    def preset(cls, name: str, **changes: Any) -> "Settings":
        """One of the two rings of Kenyon & Bromley (2017).

        Parameters
        ----------
        name : {"1au", "25au"}
            5 Earth masses from 0.9 to 1.1 au, or 700 from 22.5 to 27.5 au.
        **changes
            Other settings, among them ``v2q`` or ``strength``.
        """
        if name not in PRESETS:
            raise InputError(f"preset must be '1au' or '25au', not {name!r}.")
        return cls(**PRESETS[name] | _known(changes))

    def replace(self, **changes: Any) -> "Settings":
        """A copy with some settings changed."""
        return replace(self, **_known(changes))

    @property
    def t0(self) -> u.Quantity:
        """The collision time of a ring whose bodies all have the radius ``r0``."""
        names = ("m0", "radius", "width", "mstar", "r0", "density")
        return (ring.t0(*(getattr(self, name).cgs.value for name in names)) * u.s).to(u.yr)

    def _check_ring(self) -> None:
        check_ring_width(self.radius.value, self.width.value)
        if self.r0 <= self.rmin:
            raise InputError(f"r0 ({self.r0}) must be larger than rmin ({self.rmin}).")
        if self.m0.cgs.value < body_mass(self.r0.cgs.value, self.density.value):
            raise InputError(f"m0 ({self.m0}) is less than one body of radius r0 ({self.r0}).")

    def _check_physics(self) -> None:
        if (self.v2q is None) == (self.strength is None):
            raise InputError("Give exactly one of v2q (a constant Q_D*) and strength.")
        if self.speed_exponent and self.strength is None:
            raise InputError("speed_exponent has no effect without strength.")
        if self.start == "equilibrium" and (self.v2q or 0) < LOWEST_EQUILIBRIUM_V2Q:
            raise InputError("start='equilibrium' needs a constant Q_D*, with v2q of 8 or more.")
        if isinstance(self.start, SizeTable):
            smallest, largest = (self.start.radius[i] * u.cm for i in (0, -1))
            if smallest < self.rmin * (1 - 1e-6) or largest > self.r0 * (1 + 1e-6):
                raise InputError(
                    f"start spans {smallest:.4g} to {largest:.4g}, beyond rmin ({self.rmin}) or "
                    f"r0 ({self.r0}). Change those, or trim the table."
                )

    def _check_grid(self) -> None:
        if self.r_top is not None and self.r_top < 2 * self.r0:
            raise InputError(f"r_top ({self.r_top}) must be at least twice r0 ({self.r0}).")
        if (self.r0 if self.r_top is None else self.r_top) > WIDEST_SIZE_RANGE * self.rmin:
            raise InputError(f"r0 and r_top may be at most {WIDEST_SIZE_RANGE:g} times rmin.")
        filled, with_room, _ = bin_layout(self)
        if filled < FEWEST_BINS:
            raise InputError(
                f"Only {filled} bins lie between rmin and r0; {FEWEST_BINS} are needed. "
                "Lower delta or rmin."
            )
        if with_room > MOST_BINS:
            raise InputError(
                f"The grid would have {with_room} bins, and the limit is {MOST_BINS}. "
                "Raise delta or rmin, or lower r0 or r_top."
            )

    def _check_annuli(self) -> None:
        inner_edge = self.radius - self.width / 2
        if self.annuli > 1:
            check_inner_edge(self.radius.value, self.width.value)
        if self.t_start_slope and not self.t_start.value:
            raise InputError("t_start_slope has no effect without t_start.")
        if self.inner_radius is None and self.inner_annuli:
            raise InputError("inner_annuli has no effect without inner_radius.")
        if self.inner_radius is not None and not 1e-6 <= self.inner_radius / inner_edge < 1 - 1e-9:
            raise InputError(
                f"inner_radius ({self.inner_radius}) must be inside the belt's inner edge "
                f"({inner_edge:.6g}), by a factor of 1e6 at most."
            )

    def _check_drag(self) -> None:
        if not self.drag and (self.wind.value or self.inner_radius is not None):
            raise InputError("wind and inner_radius have no effect without drag.")
        if self.drag and self.shot_noise:
            raise InputError("drag cannot be combined with shot_noise.")
        if self.drag and self.lstar is None and self.mstar != 1 * u.M_sun:
            raise InputError(f"drag needs lstar, the luminosity of this star of {self.mstar}.")


def bin_layout(settings: Settings) -> tuple[int, int, float]:
    """The number of bins up to r0 and up to r_top, and their width in ln m."""
    span = 3 * math.log(settings.r0 / settings.rmin)
    filled = math.ceil(span / math.log(settings.delta))
    room = 3 * math.log(100 if settings.r_top is None else settings.r_top / settings.r0)
    return filled, filled + math.ceil(room / span * filled), span / filled


def to_record(settings: Settings) -> dict[str, Any]:
    """The settings as text, numbers and lists, for a file's header."""
    record = {
        k: v for k, v in vars(settings).items() if k not in _UNRECORDED or v != _UNRECORDED[k]
    }
    for name, value in record.items():
        if isinstance(value, u.Quantity):
            record[name] = checks.as_text(value)
        elif isinstance(value, Strength):
            record[name] = value._record()
        elif isinstance(value, SizeTable):
            record[name] = {"radius_cm": list(value.radius), "dn_dr": list(value.dn_dr)}
    return record


def from_record(record: Mapping[str, Any]) -> Settings:
    values = dict(record)
    if values["strength"] is not None:
        values["strength"] = Strength(**values["strength"])
    if not isinstance(start := values["start"], str):
        values["start"] = {"radius": start["radius_cm"] * u.cm, "dn_dr": start["dn_dr"]}
    return Settings(**values)


def _known(changes: dict[str, Any]) -> dict[str, Any]:
    names = [field.name for field in fields(Settings)]
    for name in changes:
        if name not in names:
            raise InputError(f"{name!r} is not a setting. The settings are {', '.join(names)}.")
    return changes


def _checked(name: str, value: Any) -> Any:
    if value is None and name in _OPTIONAL:
        return None
    if name in UNITS:
        domain = NOT_NEGATIVE if name in _MAY_BE_ZERO else POSITIVE
        return checks.quantity(name, value, UNITS[name], domain)
    if name in _RANGES:
        return checks.number(name, value, *_RANGES[name])
    if name in _WHOLE_RANGES:
        return checks.integer(name, value, *_WHOLE_RANGES[name])
    if name == "strength":
        return None if value is None else Strength._read(value)
    if name == "start":
        ready = isinstance(value, SizeTable) or (isinstance(value, str) and value in NAMED_STARTS)
        return value if ready else SizeTable.checked(value)
    return checks.switch(name, value)
