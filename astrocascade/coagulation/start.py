"""The size distribution at t = 0."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from astropy import units as u

from ..exceptions import InputError
from ..physics.size_distributions import equilibrium_numbers

NAMED_STARTS = ("power-law", "equilibrium")


@dataclass(frozen=True, repr=False)
class SizeTable:
    """The user's dN/dr, on any scale, at radii in cm."""

    radius: tuple[float, ...]
    dn_dr: tuple[float, ...]

    def __repr__(self) -> str:
        return f"<table of {len(self.radius)} sizes>"

    @classmethod
    def checked(cls, table: Any) -> "SizeTable":
        """Read the columns ``radius`` and ``dn_dr`` of a table or a mapping."""
        try:
            columns = table["radius"], table["dn_dr"]
            radius = u.Quantity(columns[0], dtype=float).to_value(u.cm)
            dn_dr = u.Quantity(columns[1], dtype=float).value
        except (KeyError, TypeError, ValueError, IndexError) as error:
            raise InputError(
                "start must be 'power-law', 'equilibrium', or a table with the columns radius "
                "(with a unit of length) and dn_dr."
            ) from error
        if any(np.any(getattr(column, "mask", False)) for column in columns):
            raise InputError("start has blank cells.")
        if radius.ndim != 1 or radius.shape != dn_dr.shape or len(radius) < 2:
            raise InputError("start needs two or more radii, and one dn_dr for each.")
        if not (np.isfinite(radius).all() and radius[0] > 0 and np.all(np.diff(radius) > 0)):
            raise InputError("The radii of start must be positive and must increase.")
        if not np.all(np.isfinite(dn_dr) & (dn_dr >= 0)):
            raise InputError("The dn_dr of start must be finite and not negative.")
        if not np.any((dn_dr[1:] > 0) & (dn_dr[:-1] > 0)):
            raise InputError("start holds no mass: dn_dr must be positive at neighbouring radii.")
        return cls(tuple(radius.tolist()), tuple(dn_dr.tolist()))

    def mass_between(self, edges: np.ndarray) -> np.ndarray:
        """Relative mass in each bin, for a power law between rows and nothing beside a zero."""
        from scipy.special import exprel

        radius, dn_dr = np.log(self.radius), np.array(self.dn_dr)
        log_density = np.log(np.where(dn_dr > 0, dn_dr, 1.0)) + 4 * radius
        log_density -= log_density[dn_dr > 0].max()
        knots = np.union1d(radius, np.log(edges).clip(radius[0], radius[-1]))
        middles = (knots[1:] + knots[:-1]) / 2
        row = np.searchsorted(radius, middles).clip(1, len(radius) - 1)
        filled = (dn_dr[row] > 0) & (dn_dr[row - 1] > 0)
        at_knots = np.interp(knots, radius, log_density)
        peaks = np.maximum(at_knots[1:], at_knots[:-1])[filled]
        pieces = np.exp(peaks) * (exprel(-np.abs(np.diff(at_knots))) * np.diff(knots))[filled]
        bins = np.searchsorted(np.log(edges[1:-1]), middles[filled])
        return np.bincount(bins, pieces, len(edges) - 1)


def starting_shares(start: str | SizeTable, edges: np.ndarray, v2q: float | None) -> np.ndarray:
    """The share of the mass in each of the bins that the radii ``edges`` bound."""
    if start == "equilibrium":
        assert v2q is not None
        radii = np.sqrt(edges[1:] * edges[:-1])
        mass = equilibrium_numbers(radii, v2q) * radii**3
    elif isinstance(start, SizeTable):
        mass = start.mass_between(edges)
    else:
        mass = np.diff(np.sqrt(edges))
    return mass / mass.sum()
