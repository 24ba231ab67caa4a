"""α from the mass that all collisions in a swarm lose to blow-out."""

from functools import lru_cache

import numpy as np

from . import collisions, ring, size_distributions
from .constants import AU, M_SUN
from .strength import body_mass


@lru_cache(maxsize=4096)
def integrate(
    v2q: float, distribution: str, b_d: float = 1.0, b_l: float = 1.0, n_bins: int = 2048
) -> tuple[float, float]:
    """α and the area factor of a swarm from 1 µm to 100 km."""
    radii = size_distributions.reference_radii(n_bins)
    if distribution == "equilibrium":
        numbers = size_distributions.equilibrium_numbers(radii, v2q)
    else:
        numbers = size_distributions.power_law_numbers(radii)
    return (
        _alpha(radii, numbers, v2q, b_d, b_l),
        size_distributions.area_factor(radii, numbers),
    )


def _alpha(radii: np.ndarray, numbers: np.ndarray, v2q: float, b_d: float, b_l: float) -> float:
    # The ring and the density cancel, so any will do.
    radius, width, density = AU, 0.2 * AU, 3.0
    period = ring.orbital_period(radius, M_SUN)
    rmin, r0 = size_distributions.REFERENCE_RANGE
    masses, blown_out = body_mass(radii, density), body_mass(rmin, density)
    loss_rate = 0.0
    for distance in range(len(radii)):
        large, small = slice(distance, None), slice(len(radii) - distance)
        energy = collisions.impact_energy_ratio(masses[0] / masses[distance], v2q)
        ejected = collisions.ejected_fraction(energy, b_d) * (masses[large] + masses[small])
        largest = collisions.largest_fragment(ejected, energy, b_l)
        lost = ejected * collisions.debris_fraction_below(blown_out, largest)
        rate = collisions.collision_rate(radii[large], radii[small], radius, width, period)
        pairs = numbers[large] * numbers[small] * (0.5 if distance == 0 else 1.0)
        loss_rate += (pairs * rate) @ lost
    mass = numbers @ masses
    return float(mass / (ring.t0(mass, radius, width, M_SUN, r0, density) * loss_rate))
