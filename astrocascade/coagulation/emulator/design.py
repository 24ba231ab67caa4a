"""Where the table's runs lie, and in what coordinates it is interpolated. All is in cgs.

For one material, f a²/M0 depends only on t/t0, the impact speed v, r0 and rmin. The table has a
row for each r0. Within a row, the speeds crowd where the largest bodies change from growing to
eroding, since the late history depends sharply on that.
"""

from dataclasses import asdict, dataclass, replace
from functools import cached_property

import numpy as np

from ..._storage import fingerprint
from ...physics.constants import KM, MICRON, Floats
from ...physics.size_distributions import area_per_mass
from ..strength import Strength

VERSION = 1
"""Raise it with any change to the runs or their nodes, so that cached runs are made again."""

SPEED_RANGE = (50e2, 20e5)
NODE_SPEEDS = (38e2, 20e5)
"""Slower than the range, for the neighbours of a slow point near the turning speed."""
R0_RANGE = (0.1 * KM, 1000 * KM)
RMIN_RANGE = (10**-0.8 * MICRON, 10**1.6 * MICRON)
DOHNANYI_SLOPE = 3.5
SLOPE_RANGE = (2.8, 3.9)

TURNING_V2Q = 6.2
"""About where the largest bodies neither grow nor shrink."""
TIME_RANGE = (-7.0, 17.0)
"""log10 of the time over the settling time."""
N_TIMES = 141
SIZE_STRIDE = 2
"""The size distribution is kept at every second time."""
N_SIZES_TO_R0, DEX_ABOVE_R0 = 36, np.array([0.1, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0])
N_SIZES = N_SIZES_TO_R0 + len(DEX_ABOVE_R0)
TRACKS = ("luminosity", "mass", "r_max", "r_collided")


def speed_coordinate(log_speed: Floats, log_turning_speed: Floats, crowding: float) -> Floats:
    return 10 * log_speed + crowding * np.arcsinh((log_speed - log_turning_speed) / 0.015)


def time_coordinate(log_time: Floats) -> Floats:
    """Finest around the settling time, where the dust can brighten a hundredfold."""
    x = log_time / 0.8
    return 3 * log_time + 10 * np.log(x + np.sqrt(1 + x * x))  # arcsinh, at half the cost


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
class Resolution:
    """The numbers of nodes along r0, the speed and rmin, and the grid and tolerance of each run."""

    shape: tuple[int, int, int]
    crowding: float
    """1 if the speeds crowd around the turning speed, and 0 if they are evenly spread."""
    delta: float
    tolerance: float


FINE = Resolution((13, 40, 7), 1.0, 1.06, 0.007)
COARSE = Resolution((9, 16, 5), 0.0, 1.5, 0.01)
"""Enough for the ratio of two slopes' runs."""


@dataclass(frozen=True)
class Design:
    """What one table is for: a strength, a density, and starts with n(r) ∝ r^-slope."""

    strength: Strength
    density: float
    slopes: tuple[float, ...] = (DOHNANYI_SLOPE,)
    resolution: Resolution = FINE

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.slopes), *self.resolution.shape

    @property
    def measures_settling(self) -> bool:
        """Whether each run finds its own settling time, since the formula is for r^-3.5."""
        return self.slopes != (DOHNANYI_SLOPE,)

    @cached_property
    def digest(self) -> str:
        """Names the table."""
        record = {"strength": self.strength._record(), "density": self.density}
        if self.measures_settling:
            record |= {"slopes": self.slopes, "resolution": asdict(self.resolution)}
        else:
            record["size_slope"] = DOHNANYI_SLOPE
        return fingerprint([VERSION, record])[:12]

    @property
    def r0_nodes(self) -> np.ndarray:
        return np.geomspace(*R0_RANGE, self.resolution.shape[0])

    @property
    def rmin_nodes(self) -> np.ndarray:
        return np.geomspace(*RMIN_RANGE, self.resolution.shape[2])

    def speed_nodes(self, r0: float) -> np.ndarray:
        slowest, fastest = np.log10(NODE_SPEEDS)
        fine = np.linspace(slowest, fastest, 200_001)
        coordinates = speed_coordinate(fine, self.log_turning_speed(r0), self.resolution.crowding)
        steps = np.linspace(coordinates[0], coordinates[-1], self.resolution.shape[1])
        return 10 ** np.interp(steps, coordinates, fine)

    def log_turning_speed(self, r0: Floats) -> Floats:
        return 0.5 * np.log10(TURNING_V2Q * self.strength._threshold(r0, self.density))

    def settling_time(self, speed: Floats, r0: Floats, rmin: Floats, slope: float) -> Floats:
        """Roughly when, in units of t0, the dust leaves its start. It lines the runs up in time."""
        crowding = area_per_mass(rmin, r0, self.density, slope) * self.density * r0 / 0.75
        return 170 * self.strength._threshold(rmin, self.density) / speed**2 / crowding


ROCKY = Design(Strength.rocky(), 1.5)
ROCKY_SLOPES = replace(
    ROCKY, slopes=tuple(np.linspace(2.8, 3.92, 9).round(2).tolist()), resolution=COARSE
)
SHIPPED = {ROCKY: "", ROCKY_SLOPES: "slope-"}
"""The tables that ship with the package, and how the names of their files begin."""
