"""The run at one node of the table, reduced to what the table keeps."""

import numpy as np
import scipy
from astropy import units as u

from ...physics import ring
from ...physics.constants import AU, M_SUN
from ...solver.stepper import Stepper
from ..equation import CollisionEquation
from ..scaled_ring import ScaledRing
from ..settings import Settings
from . import design
from .design import Design

_LEAST_MASS_LEFT = 1e-9
_ROOM_TO_GROW = 1000
_RADIUS = 0.5 * AU


def run_node(table: Design, node: int) -> dict[str, np.ndarray]:
    """Natural logarithms of `design.TRACKS` and of the ``"sizes"``, at `design.log_times`.

    f and the mass are relative to their initial values, and the radii to r0. The sizes are the
    shares of M0 below `design.size_edges`, over the relative f. A run that ends early, with its
    mass gone or its bodies at the top of the grid, is continued as a power law. ``"settling"`` is
    log10 of the settling time, in units of t0.
    """
    start, row, column, layer = np.unravel_index(node, table.shape)
    slope, r0, rmin = table.slopes[start], table.r0_nodes[row], table.rmin_nodes[layer]
    speed = table.speed_nodes(r0)[column]
    settings = _settings(table, speed, r0, rmin, slope)
    settling = table.settling_time(speed, r0, rmin, slope)
    if table.measures_settling:
        settling *= _share_to_settle(settings, settling)
    scaled, log_times = ScaledRing(settings), design.log_times()
    times = settling * 10**log_times
    bins = _evolve(scaled, times, table.resolution.tolerance)

    edges, radii = design.size_edges(rmin, r0), scaled.radius_of(scaled.grid.edges)
    f = scaled.luminosity(bins) / scaled.luminosity(scaled.start[1:])
    r_max = scaled.largest_radius(bins)
    collided = np.minimum(_collided_radius(scaled, times[: len(bins)], bins), r_max)
    cumulative = np.pad(np.cumsum(bins, axis=1), ((0, 0), (1, 0)))
    below = np.array([np.interp(edges**0.5, radii**0.5, state) for state in cumulative])
    tracks = np.log([f, bins.sum(axis=1), r_max / r0, collided / r0]).T
    return {
        "tracks": _continued(tracks, log_times),
        "sizes": _continued(np.log(below / f[:, None] + 1e-60), log_times)[:: design.SIZE_STRIDE],
        "settling": np.log10([[settling]]),
    }


def _share_to_settle(settings: Settings, settling: float) -> float:
    """When the dust settles, over the time at which it would if it gained no cross-section.

    It settles once its cross-section, summed over time, has let each grain collide. A shallow
    start gains dust before then, and so settles far sooner. A rough run is enough to find out.
    """
    scaled, log_times = ScaledRing(settings.replace(delta=2.0)), np.linspace(-6, 0, 31)
    bins = _evolve(scaled, settling * 10**log_times, tolerance=0.05)
    f = np.maximum(scaled.luminosity(bins) / scaled.luminosity(scaled.start[1:]), 1.0)
    times = 10 ** log_times[: len(bins)]
    exposure = f[0] * times[0] + scipy.integrate.cumulative_trapezoid(f, times, initial=0)
    return float(10 ** np.interp(0.0, np.log(exposure), np.log10(times)))


def _settings(table: Design, speed: float, r0: float, rmin: float, slope: float) -> Settings:
    """Any ring with this speed will do."""
    ends = np.array([rmin, r0])
    return Settings(
        m0=1000 * u.M_earth,
        radius=_RADIUS * u.cm,
        width=0.1 * _RADIUS * u.cm,
        density=table.density * u.g / u.cm**3,
        r0=r0 * u.cm,
        rmin=rmin * u.cm,
        r_top=_ROOM_TO_GROW * r0 * u.cm,
        strength=table.strength,
        eccentricity=speed / ring.collision_speed(_RADIUS, M_SUN, 1.0),
        start={"radius": ends * u.cm, "dn_dr": ends**-slope},
        delta=table.resolution.delta,
    )


def _evolve(scaled: ScaledRing, times: np.ndarray, tolerance: float) -> np.ndarray:
    """The mass in each bin at as many of the ``times`` as the run reaches."""
    stepper = Stepper(scaled.grid, CollisionEquation.of(scaled), tolerance)
    state, rows = scaled.start, []
    for duration in np.diff(times, prepend=0.0):
        state = stepper.advance(state, duration)
        if scaled.has_overflowed(state):
            break
        rows.append(state[1:])
        if state[1:].sum() < _LEAST_MASS_LEFT:
            break
    return np.array(rows)


def _collided_radius(scaled: ScaledRing, times: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """The largest radius at which impacts have so far ejected a body's own mass."""
    masses = scaled.grid.masses
    targets, projectiles = np.broadcast_arrays(masses[::8, None], masses)
    rate, ejected, _ = scaled.collide(*np.sort([targets, projectiles], axis=0)[::-1])
    wear = rate * ejected / (targets + projectiles) / projectiles
    rates = bins @ wear.T
    worn = np.log(
        scipy.integrate.cumulative_trapezoid(rates, times, axis=0, initial=0) + rates[0] * times[0]
    )
    envelope = np.maximum.accumulate(worn[:, ::-1], axis=1)
    log_radii = np.log(scaled.radius_of(masses[::8]))[::-1]
    return np.exp([np.interp(0.0, each, log_radii) for each in envelope])


def _continued(values: np.ndarray, log_times: np.ndarray) -> np.ndarray:
    last = len(values) - 1
    slope = (values[last] - values[last - 2]) / (log_times[last] - log_times[last - 2])
    return np.vstack(
        [values, values[last] + np.outer(log_times[last + 1 :] - log_times[last], slope)]
    )
