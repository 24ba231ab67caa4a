"""From settings to the solver's terms, in which masses are in M0 and times in t0."""

import numpy as np

from ..physics import collisions, drag, ring, strength
from ..physics.constants import Floats
from ..solver.grid import Grid
from .settings import Settings, bin_layout
from .start import starting_shares

_OVERFLOW_SHARE = 1e-4


class ScaledRing:
    """The grid, the starting masses and the collision law of one ring.

    The grid has room above r0 if bodies can grow, or if ``has_room`` asks for it.
    """

    def __init__(self, settings: Settings, has_room: bool = False) -> None:
        self._settings = settings
        self._m0, self._density = settings.m0.cgs.value, settings.density.value
        self._radius, self._width = settings.radius.cgs.value, settings.width.cgs.value
        self._t0, mstar = settings.t0.cgs.value, settings.mstar.cgs.value
        self._period = ring.orbital_period(self._radius, mstar)
        self._speed = ring.collision_speed(self._radius, mstar, settings.eccentricity)

        filled, with_room, log_step = bin_layout(settings)
        lightest = strength.body_mass(settings.rmin.cgs.value, self._density) / self._m0
        start_grid = Grid(lightest, log_step, filled)
        self.has_room = has_room or self._can_outgrow(start_grid)
        self.grid = Grid(lightest, log_step, with_room) if self.has_room else start_grid
        self.start = np.zeros(self.grid.size + 1)
        self.start[1 : filled + 1] = starting_shares(
            settings.start, self.radius_of(start_grid.edges), settings.v2q
        )

    @property
    def is_scale_free(self) -> bool:
        """Whether only the ratio of two masses decides what their collision does.

        Other values of b_d would need each block to be whole, and growth would need a top.
        """
        settings = self._settings
        law = settings.strength
        has_one_strength = law is None or (law.beta_b == 0 and law.q_g.value == 0)
        return has_one_strength and settings.b_d == 1 and not (settings.gravity or self.has_room)

    def collide(
        self, target: np.ndarray, projectile: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The collision rate of one pair, the mass ejected, and the largest fragment."""
        settings, total = self._settings, target + projectile
        r1, r2 = self.radius_of(target), self.radius_of(projectile)
        rate = self._t0 * collisions.collision_rate(r1, r2, self._radius, self._width, self._period)
        v2q = settings.v2q or self._speed**2 / settings.strength._threshold(r1, self._density)
        speed: Floats = self._speed
        if settings.gravity:
            escape = strength.escape_speed(total * self._m0, r1 + r2)
            rate *= strength.focusing_factor(self._speed, escape)
            speed = strength.impact_speed(self._speed, escape)
        v2q *= (speed / self._speed) ** 2 / strength.speed_factor(speed, settings.speed_exponent)
        energy_ratio = collisions.impact_energy_ratio(projectile / target, v2q)
        ejected = total * collisions.ejected_fraction(energy_ratio, settings.b_d)
        return rate, ejected, collisions.largest_fragment(ejected, energy_ratio, settings.b_l)

    def drag_rates(self, lstar: float, wind: float) -> np.ndarray:
        """The share of each bin that drag takes out of the ring in t0. The star is in cgs."""
        sizes = self.radius_of(self.grid.masses)
        speeds = drag.inward_speed(sizes, self._radius, lstar, self._density, wind)
        return speeds * self._t0 / self._width

    def erosion_rate(self) -> float:
        """The share of its mass that one of the largest bodies ejects in t0, at the start."""
        filled = np.flatnonzero(self.start[1:])
        masses = self.grid.masses[filled]
        rate, ejected, _ = self.collide(np.full_like(masses, masses[-1]), masses)
        return float((rate * ejected) @ (self.start[1:][filled] / masses) / masses[-1])

    def has_overflowed(self, state: np.ndarray) -> bool:
        """Whether bodies have grown to the top of the grid."""
        return self.has_room and state[-2:].sum() > _OVERFLOW_SHARE * state[1:].sum()

    def radius_of(self, mass: np.ndarray) -> np.ndarray:
        """The radius in cm of a body of this mass."""
        return strength.body_radius(mass * self._m0, self._density)

    def largest_radius(self, bin_mass: np.ndarray) -> np.ndarray:
        """r_max in cm for each row of bin masses, in any unit."""
        return self.radius_of(np.array([self.grid.top_edge(row) for row in bin_mass]))

    def luminosity(self, bin_mass: np.ndarray) -> np.ndarray:
        """L_d / L_star for each row of bin masses."""
        area_per_mass = np.pi * self.radius_of(self.grid.masses) ** 2 / self.grid.masses
        return ring.fractional_luminosity((bin_mass * area_per_mass).sum(axis=-1), self._radius)

    def _can_outgrow(self, grid: Grid) -> bool:
        """Whether any collision leaves a body heavier than the last bin's."""
        heaviest = grid.masses[-1]
        for target in grid.masses[grid.masses > heaviest / 2]:
            projectiles = grid.masses[grid.masses <= target]
            _, ejected, _ = self.collide(np.full_like(projectiles, target), projectiles)
            if np.any(projectiles * (1 - 1e-9) - ejected > heaviest - target):
                return True
        return False
