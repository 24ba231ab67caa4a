"""One run, from its settings to its result."""

import warnings
from typing import Any

import numpy as np
from astropy import units as u
from threadpoolctl import threadpool_limits
from tqdm.auto import tqdm

from .._storage import PathLike
from ..exceptions import InputError, ValidityWarning
from . import checks
from .history import History
from .pairs import tabulate
from .run import Run
from .settings import Settings, to_record
from .swarm import Swarm

LONGEST_RUN = 1e12
_OVERFLOW_SHARE = 1e-4
_ROWS_PER_CHECKPOINT = 4


def simulate(
    settings: Settings,
    until: u.Quantity,
    *,
    checkpoint: PathLike | None = None,
    progress: bool = True,
) -> Run:
    """Solve the collision equation for one ring.

    Parameters
    ----------
    settings : `Settings`
        The ring, the physics and the grid.
    until : `~astropy.units.Quantity`
        The time at which to stop.
    checkpoint : path-like, optional
        A file in which to keep the work so far. A second call resumes from it, and ends with the
        same result as an unbroken run. Delete it once the run is saved.
    progress : bool
        Whether a run that takes over two seconds shows a progress bar.

    Returns
    -------
    `Run`

    Raises
    ------
    InputError
        If the checkpoint belongs to other settings, or bodies outgrow ``r_top``.

    Warns
    -----
    ValidityWarning
        If a run without shot noise ends with less mass than one of its largest bodies has.
    """
    years = recorded_times(settings, until)
    history = History.resume(run_inputs(settings, until), checkpoint)
    swarm = Swarm(settings)
    times = (years / settings.t0).to_value(u.one)
    from . import stepper  # noqa: F401  (loads SciPy's BLAS before its threads are limited)

    # One thread is the fastest at these sizes, and gives the same sums on every executor.
    with threadpool_limits(1):
        _extend(history, settings, swarm, times, progress)
    history.save(now=True)
    return _result(history, settings, swarm, years)


def run_inputs(settings: Settings, until: u.Quantity) -> dict[str, Any]:
    """All that determines a run's result."""
    return to_record(settings) | {"until": checks.as_text(checks.quantity("until", until, u.yr))}


def recorded_times(settings: Settings, until: u.Quantity) -> u.Quantity:
    """Zero, and then times that are evenly spaced in the logarithm and end at ``until``."""
    if not isinstance(settings, Settings):
        raise InputError(f"settings must be a Settings, not {settings!r}.")
    until = checks.quantity("until", until, u.yr)
    if not 1 / LONGEST_RUN <= until / settings.t0 <= LONGEST_RUN:
        raise InputError(
            f"until ({until:.3g}) must be within a factor of {LONGEST_RUN:g} of the collision "
            f"time t0 ({settings.t0:.3g})."
        )
    first = settings.t0 / max(1e4, settings.v2q or 0)  # well before the mass starts to fall
    decades = max(2.0, np.log10(float(until / first)))
    rows = np.arange(-np.ceil(decades * settings.rows_per_decade - 1e-6), 1)
    return until * np.append(0, 10 ** (rows / settings.rows_per_decade))


def _extend(
    history: History, settings: Settings, swarm: Swarm, times: np.ndarray, progress: bool
) -> None:
    """Add the rows that ``history`` lacks."""
    from .shot_noise import ShotNoise
    from .stepper import Stepper

    stepper = Stepper(swarm.grid, tabulate(swarm.grid, swarm.collide), settings.tolerance)
    random = np.random.default_rng(settings.seed)
    noise = ShotNoise(swarm.grid, stepper, random) if settings.shot_noise else None
    if history.states:
        stepper.step, random.bit_generator.state = history.step, history.random_state

    done, total = len(history.states), len(times)
    style: dict[str, Any] = {
        "desc": "simulating",
        "unit": "row",
        "delay": 2,
        "mininterval": 0.5,
        "leave": False,
    }
    for row in tqdm(range(done, total), initial=done, total=total, disable=not progress, **style):
        duration = times[row] - times[row - 1]
        if noise is None:
            state = stepper.advance(history.states[-1], duration) if row else swarm.start
        else:
            state, counts = (
                noise.advance(history.states[-1], history.counts[-1], duration)
                if row
                else noise.begin(swarm.start)
            )
            history.counts.append(counts)
        if swarm.has_room and state[-2:].sum() > _OVERFLOW_SHARE * state[1:].sum():
            raise InputError(
                f"Bodies grew to the top of the grid after {times[row] * settings.t0:.3g}. "
                "Raise r_top, or end the run earlier."
            )
        history.states.append(state)
        history.step, history.random_state = stepper.step, random.bit_generator.state
        if row % _ROWS_PER_CHECKPOINT == 0:
            stepper.forget()  # whether saved or not, so that a resumed run knows all this one does
            history.save()


def _result(history: History, settings: Settings, swarm: Swarm, years: u.Quantity) -> Run:
    states = np.array(history.states)
    bins = states[:, 1:]
    mass = bins.sum(axis=1)
    top = np.array([swarm.grid.top_edge(row) for row in bins])
    if not settings.shot_noise and np.any(too_few := mass[1:] < top[1:]):
        warnings.warn(
            f"After {years[1:][too_few][0]:.3g} the ring holds less than one of its largest "
            "bodies, so the rest of the run is not physical. Turn shot noise on.",
            ValidityWarning,
            stacklevel=3,
        )
    used = np.flatnonzero(bins.any(axis=0))[-1] + 1
    return Run(
        settings,
        time=years,
        r_max=(swarm.radius_of(top) * u.cm).to(u.km),
        mass=mass * settings.m0,
        luminosity=swarm.luminosity(bins) * u.one,
        mass_lost=states[:, 0] * settings.m0,
        bin_mass=bins[:, :used] * settings.m0,
        _whole_bodies=np.array(history.counts)[:, :used] if settings.shot_noise else None,
    )
