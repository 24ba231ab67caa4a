"""A disruption threshold that depends on size."""

from dataclasses import dataclass
from typing import Any

from astropy import units as u

from ..exceptions import InputError
from ..physics.checks import NOT_NEGATIVE
from ..physics.constants import Floats
from ..physics.strength import disruption_threshold
from . import checks

_UNITS = {"q_b": u.erg / u.g, "q_g": u.erg * u.cm**3 / u.g**2}
NAMED_STRENGTHS = {
    "rocky": "3e7,-0.4,0.3,1.35",
    "basalt": "3.5e7,-0.38,0.3,1.36",
    "ice": "1.6e7,-0.39,1.2,1.26",
}
"""Basalt and ice are those of Benz & Asphaug (1999) at 3 km/s, as public codes quote them."""
SPEED_EXPONENTS = (0.0, 1.0)


@dataclass(frozen=True, kw_only=True)
class Strength:
    """The law Q_D* = q_b (r/cm)^beta_b + q_g ρ (r/cm)^beta_g, for the larger body of a pair.

    Parameters
    ----------
    q_b : `~astropy.units.Quantity`
        The material's strength at a radius of 1 cm, as an energy per mass. Alone, it gives a
        constant Q_D*.
    beta_b : float
        The exponent of that term.
    q_g : `~astropy.units.Quantity`
        The gravity term at 1 cm, in units like erg cm³/g².
    beta_g : float
        The exponent of that term.
    """

    q_b: u.Quantity
    beta_b: float = 0.0
    q_g: u.Quantity = None
    beta_g: float = 0.0

    def __post_init__(self) -> None:
        for name, unit in _UNITS.items():
            given = getattr(self, name)
            value = checks.quantity(name, 0 * unit if given is None else given, unit, NOT_NEGATIVE)
            object.__setattr__(self, name, value)
        for name in ("beta_b", "beta_g"):
            object.__setattr__(self, name, checks.number(name, getattr(self, name), -3, 3))
        if self.q_b.value == self.q_g.value == 0:
            raise InputError("q_b and q_g cannot both be zero.")

    @classmethod
    def rocky(cls) -> "Strength":
        """The law for rock that Kenyon & Bromley (2017) use in their section 3.3."""
        return cls._read("rocky")

    @classmethod
    def _read(cls, given: Any) -> "Strength":
        """From a `Strength`, a name, or its four numbers in cgs with commas between."""
        if isinstance(given, cls):
            return given
        try:
            q_b, beta_b, q_g, beta_g = map(float, NAMED_STRENGTHS.get(given, given).split(","))
        except (ValueError, AttributeError, TypeError) as error:
            raise InputError(
                f"strength must be {', '.join(NAMED_STRENGTHS)}, a Strength, or four numbers "
                f"q_b,beta_b,q_g,beta_g; not {given!r}."
            ) from error
        return cls(q_b=q_b * _UNITS["q_b"], beta_b=beta_b, q_g=q_g * _UNITS["q_g"], beta_g=beta_g)

    def _threshold(self, radius: Floats, density: float) -> Floats:
        return disruption_threshold(
            radius, density, self.q_b.value, self.beta_b, self.q_g.value, self.beta_g
        )

    def _record(self) -> dict[str, Any]:
        return {
            name: checks.as_text(value) if name in _UNITS else value
            for name, value in vars(self).items()
        }
