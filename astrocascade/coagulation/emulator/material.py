"""Any density and strength, as the material of a table at another size and speed. All is in cgs.

Let the two terms of Q_D* be k_s and k_g times a table's. Then Q_D*(r) is k times the table's at
r/λ, where λ = (k_s/k_g)^(1/(β_g - β_b)) and k = k_s λ^β_b. Collisions depend only on v²/Q_D* and on
ratios of masses. So in units of t0, the ring evolves as the table's with r0/λ, rmin/λ and v/√k.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

from ...physics.constants import KM, Floats
from ...physics.strength import speed_factor
from .. import checks
from ..strength import NAMED_STRENGTHS, SPEED_EXPONENTS, Strength
from .design import ROCKY, SLOPE_RANGE, Design

_MATCHED_RADIUS = 1 * KM
"""A named strength with other exponents gets the shipped ones, matched here and at 1 cm."""


class Place(NamedTuple):
    """A point of a table. The arrays broadcast together."""

    speed: Floats
    r0: Floats
    rmin: Floats
    start: Any = 0
    """The index of a slope."""


@dataclass(frozen=True)
class StrengthLaw:
    """The strength of an emulated law. ``name`` is empty for one that was given by its numbers."""

    name: str
    strength: Strength
    speed_exponent: float

    @classmethod
    def read(cls, given: Any, speed_exponent: Any) -> Self:
        strength = Strength(**given) if isinstance(given, Mapping) else Strength._read(given)
        name = given if isinstance(given, str) and given in NAMED_STRENGTHS else ""
        if strength == ROCKY.strength:
            name = "rocky"
        exponent = checks.number("speed_exponent", speed_exponent, *SPEED_EXPONENTS)
        return cls(name, strength, exponent)

    @cached_property
    def factors(self) -> tuple[float, float] | None:
        """Its two terms over those of the shipped rock, if that can stand for it."""
        own, rock = self.strength, ROCKY.strength
        has_like_exponents = (own.beta_b, own.beta_g) == (rock.beta_b, rock.beta_g)
        if not (self.name or (has_like_exponents and own.q_b.value and own.q_g.value)):
            return None
        gravity = own.q_g.value / rock.q_g.value * _MATCHED_RADIUS ** (own.beta_g - rock.beta_g)
        return own.q_b.value / rock.q_b.value, gravity

    @property
    def options(self) -> dict[str, Any]:
        """As a model's arguments."""
        by_speed = {"speed_exponent": self.speed_exponent} if self.speed_exponent else {}
        return {"strength": self.name or self.strength, **by_speed}

    @property
    def saved_options(self) -> dict[str, Any]:
        """The same as plain data. Rock keeps its numbers, which earlier releases read too."""
        if self.name in ("", "rocky"):
            return self.options | {"strength": self.strength._record()}
        return self.options

    def __str__(self) -> str:
        text = self.name or ", ".join(f"{k} = {v}" for k, v in self.strength._record().items())
        if self.name not in ("", "rocky") and self.factors:
            text += " (the rocky terms times {:.2f} and {:.2f})".format(*self.factors)
        if self.speed_exponent:
            text += f", times (v / 3 km/s)^{self.speed_exponent:g}"
        return text

    @property
    def with_sources(self) -> str:
        """In words for a paper."""
        text = f"the strength law {self}"
        if self.name:
            source = "Benz & Asphaug 1999, as the nearest law with the rocky exponents"
            text = "their rocky strength"
            if self.name != "rocky":
                text = f"the strength of {self.name} ({source})"
            if self.speed_exponent:
                text += f", times (v / 3 km/s)^{self.speed_exponent:g} (Krivov et al. 2018)"
        return text

    def table(self, density: float, slope: float) -> Design:
        """The shipped rock's, or else one that must be built."""
        if self.factors and SLOPE_RANGE[0] <= slope <= SLOPE_RANGE[1]:
            return ROCKY
        return Design(self.strength, density, (slope,))

    def scaled(self, table: Design, place: Place, density: Floats, factor: Floats) -> Place:
        """Where ``table`` has the twin of a ring whose strength is ``factor`` times this one."""
        k = factor * speed_factor(place.speed, self.speed_exponent)
        size: Floats = 1.0
        if table == ROCKY and self.factors:
            rock, (of_material, of_gravity) = ROCKY.strength, self.factors
            of_gravity = of_gravity * density / ROCKY.density
            size = (of_material / of_gravity) ** (1 / (rock.beta_g - rock.beta_b))
            k = k * of_material * size**rock.beta_b
        return Place(place.speed / k**0.5, place.r0 / size, place.rmin / size)
