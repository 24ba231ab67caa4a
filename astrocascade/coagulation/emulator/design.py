"""Where the table's runs lie, and in what coordinates it is interpolated. All is in cgs.

For one material, f a²/M0 depends only on t/t0, the impact speed v, r0 and rmin. The table has a
row for each r0. Within a row, the speeds crowd where the largest bodies change from growing to
eroding, since the late history depends sharply on that.
"""

from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np

from ..._storage import fingerprint
from ...physics.constants import KM, MICRON, Floats
from ...physics.size_distributions import area_per_mass
from ..strength import Strength

VERSION = 1
"""Raise it with any change to the runs or their nodes, so that cached runs are made again."""
DELTA, TOLERANCE = 1.06, 0.007

SPEED_RANGE = (50e2, 20e5)
NODE_SPEEDS = (38e2, 20e5)
"""Slower than the range, for the neighbours of a slow point near the turning speed."""
LOG_R0 = np.log10(0.1 * KM) + np.arange(13) / 3
LOG_RMIN = np.log10(MICRON) + 0.4 * np.arange(-2, 5)
R0_RANGE, RMIN_RANGE = ((10 ** nodes[0], 10 ** nodes[-1]) for nodes in (LOG_R0, LOG_RMIN))
N_SPEEDS = 40

TURNING_V2Q = 6.2
"""About where the largest bodies neither grow nor shrink."""
TIME_RANGE = (-7.0, 17.0)
"""log10 of the time over `Material.settling_time`."""
N_TIMES = 141
SIZE_STRIDE = 2
"""The size distribution is kept at every second time."""
N_SIZES_TO_R0, DEX_ABOVE_R0 = 36, np.array([0.1, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0])
N_SIZES = N_SIZES_TO_R0 + len(DEX_ABOVE_R0)
TRACKS = ("luminosity", "mass", "r_max", "r_collided")


def speed_coordinate(log_speed: Floats, log_turning_speed: Floats) -> Floats:
    return 10 * log_speed + np.arcsinh((log_speed - log_turning_speed) / 0.015)


def time_coordinate(log_time: Floats) -> Floats:
    """Finest around the settling time, where the dust can brighten a hundredfold."""
    return 3 * log_time + 10 * np.arcsinh(log_time / 0.8)


def log_times() -> np.ndarray:
    fine = np.linspace(*TIME_RANGE, 200_001)
    coordinates = time_coordinate(fine)
    return np.interp(np.linspace(coordinates[0], coordinates[-1], N_TIMES), coordinates, fine)


def size_edges(rmin: Floats, r0: Floats) -> np.ndarray:
    """The radii, along a new last axis, below which the table holds the mass."""
    rmin, r0 = np.broadcast_arrays(np.expand_dims(rmin, -1), np.expand_dims(r0, -1))
    steps = np.arange(1, N_SIZES_TO_R0 + 1) / N_SIZES_TO_R0
    return np.concatenate([rmin * (r0 / rmin) ** steps, r0 * 10**DEX_ABOVE_R0], axis=-1)


@dataclass(frozen=True)
class Material:
    """What one table is for: a strength, a density, and a start with n(r) ∝ r^-``size_slope``."""

    strength: Strength
    density: float
    size_slope: float

    @cached_property
    def digest(self) -> str:
        """Names the table."""
        return fingerprint([VERSION, {**asdict(self), "strength": self.strength._record()}])[:12]

    def log_turning_speed(self, r0: Floats) -> Floats:
        return 0.5 * np.log10(TURNING_V2Q * self.strength._threshold(r0, self.density))

    def area_per_mass(self, rmin: Floats, r0: Floats) -> Floats:
        """The cross-section of a gram of solids at the start."""
        return area_per_mass(rmin, r0, self.density, self.size_slope)

    def settling_time(self, speed: Floats, r0: Floats, rmin: Floats) -> Floats:
        """Roughly when, in units of t0, the dust leaves its start. It lines the runs up in time."""
        crowding = self.area_per_mass(rmin, r0) * self.density * r0 / 0.75
        return 170 * self.strength._threshold(rmin, self.density) / speed**2 / crowding

    def log_speeds(self, row: int) -> np.ndarray:
        slowest, fastest = np.log10(NODE_SPEEDS)
        fine = np.linspace(slowest, fastest, 200_001)
        coordinates = speed_coordinate(fine, self.log_turning_speed(10 ** LOG_R0[row]))
        return np.interp(np.linspace(coordinates[0], coordinates[-1], N_SPEEDS), coordinates, fine)


ROCKY = Material(Strength.rocky(), 1.5, 3.5)
"""The material of the table that ships with the package."""
