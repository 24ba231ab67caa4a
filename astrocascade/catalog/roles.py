"""The quantities that a table can hold, and what the field calls them."""

from dataclasses import dataclass
from itertools import product

from astropy import units as u


@dataclass(frozen=True)
class Role:
    """A quantity. Its column names are in lower case and without punctuation."""

    name: str
    meaning: str
    unit: u.UnitBase
    unit_name: str
    #: No real value lies outside this range; one that does has the wrong unit or meaning.
    possible: tuple[float, float]
    #: Names that mean this quantity and no other.
    names: frozenset[str]
    #: Names that other quantities share, so that the unit or the values must agree too.
    shared_names: frozenset[str]
    required: bool = False
    takes_upper_limit: bool = False


def _names(plain: str, starts: str = "", ends: str = "") -> frozenset[str]:
    return frozenset([*plain.split(), *map("".join, product(starts.split(), ends.split()))])


_DUST = "d dust disk disc belt ring"
_STAR = "* star stellar host"

ROLES = {
    role.name: role
    for role in (
        Role(
            "age",
            "the star's age",
            u.Myr,
            "Myr",
            (0, 20_000),
            _names("age ages tage age* agestar", f"{_STAR} system adopted", "age"),
            _names("t time t* tstar stage"),
            required=True,
        ),
        Role(
            "f",
            "the fractional luminosity",
            u.one,
            "1",
            (0, 1),
            _names("f fd fdust fdisk fdisc fir flum fobs")
            | _names(
                "", "frac fractional totalfrac totalfractional dustfractional", "lum luminosity"
            )
            | _names("lfrac lumfrac fracl luminosityratio")
            | _names(
                "",
                "ld ldust ldisk ldisc lir lexc ld/ ldust/ ldisk/ ldisc/ lir/ lexc/",
                "l* lstar ls lbol",
            ),
            _names("tau taud taudust"),
            required=True,
            takes_upper_limit=True,
        ),
        Role(
            "radius",
            "the belt's radius",
            u.au,
            "au",
            (1e-3, 1e4),
            _names("radius", "r radius", _DUST) | _names("", "dust disk disc belt ring", "radius"),
            _names("r rad a"),
        ),
        Role(
            "width",
            "the belt's width",
            u.au,
            "au",
            (1e-5, 2e4),
            _names("width deltar deltaa", "disk disc belt ring radial", "width"),
            _names("dr da w fwhm"),
            takes_upper_limit=True,
        ),
        Role(
            "lstar",
            "the star's luminosity",
            u.L_sun,
            "Lsun",
            (1e-6, 1e7),
            _names("lbol stlum", "l lum luminosity", _STAR) | _names("", _STAR, "lum luminosity"),
            _names("l ls lum luminosity"),
        ),
        Role(
            "mstar",
            "the star's mass",
            u.M_sun,
            "Msun",
            (5e-3, 200),
            _names("stmass", "m mass", _STAR) | _names("", _STAR, "mass"),
            _names("m ms mass"),
        ),
        Role(
            "temperature",
            "the dust's temperature",
            u.K,
            "K",
            (3, 2500),
            _names("tbb tcold tgr tgrain", "t temp temperature", _DUST)
            | _names("", "dust disk disc belt", "temp temperature"),
            _names("t temp temperature"),
        ),
    )
}

#: Columns that name the star, the most telling first.
STAR_NAMES = (
    *("name", "names", "starname", "targetname", "objectname", "sourcename", "hostname"),
    *("star", "target", "object", "source", "system", "host", "disk", "disc", "designation"),
    *("mainid", "canonicalid", "starid", "targetid", "objectid", "identifier", "simbadname"),
    *("id", "hd", "hip", "hr", "gj", "sourceid"),
)

_ERROR_PARTS = ("err", "err_lo", "err_hi")

#: What ``--column`` accepts before the equals sign, with the role and the part that each names.
COLUMN_KEYS = {
    "name": ("name", "value"),
    **{role: (role, "value") for role in ROLES},
    **{f"{role}_{part}": (role, part) for role in ROLES for part in (*_ERROR_PARTS, "limit")},
    "detected": ("f", "detected"),
}


def roles_named(key: str) -> list[Role]:
    """The roles that a column name can stand for."""
    return [role for role in ROLES.values() if key in role.names or key in role.shared_names]
