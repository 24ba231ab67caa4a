"""One run, from its settings to its result."""

from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any

import numpy as np
from astropy import units as u

from .._parallel import one_blas_thread
from .._progress import progress_bar
from .._storage import PathLike, exclusive
from ..exceptions import ValidityWarning, warn_caller
from ..physics.checks import THICKEST, TOO_THICK
from ..physics.strength import body_mass
from .history import History
from .layout import Layout
from .plan import Plan
from .record import Annuli
from .run import Run
from .scaled_ring import ScaledRing
from .settings import Settings

COARSE_DELTA = 1.2
TOO_COARSE = (
    f"With delta above {COARSE_DELTA}, r_max, gamma and the late decline can be far off. "
    "Use 1.1 or less for values that you will quote."
)
TOO_NARROW = (
    "The annuli are narrower than a e, the excursion of an orbit. Real bodies would collide "
    "across them, but annuli exchange mass by drag alone, so finer structure is not physical."
)
_SPENT, _FINE_TOLERANCE = 1e-6, 1e-4
_BAR: dict[str, Any] = {"desc": "Simulating", "delay": 2, "mininterval": 0.5, "leave": False}


def simulate(
    settings: Settings,
    until: u.Quantity,
    *,
    checkpoint: PathLike | None = None,
    progress: bool = True,
) -> Run:
    """Solve the collision equation for a ring, or for the annuli of a broad disk.

    Parameters
    ----------
    settings : `Settings`
        The ring or disk, the physics and the grid.
    until : `~astropy.units.Quantity`
        The time at which to stop.
    checkpoint : path-like, optional
        A file in which to keep the work so far. A second call resumes from it, and ends with the
        same result as an unbroken run. Delete it once the run is saved.
    progress : bool
        Whether a run that takes over two seconds shows a progress bar, and whether the first run
        says that it has to compile.

    Returns
    -------
    `Run`

    Raises
    ------
    InputError
        If the run would record over 3e7 values, the checkpoint belongs to other settings, or
        bodies outgrow ``r_top``.

    Warns
    -----
    ValidityWarning
        If the ring is too bright to be optically thin, if ``delta`` is above 1.2, if annuli are
        narrower than their orbits' excursions, if a run without shot noise comes to hold less than
        one of its largest bodies, or if one with ``b_d`` below 1 needs a finer tolerance.
    """
    with nullcontext() if checkpoint is None else exclusive(checkpoint):
        run = evolve(settings, until, checkpoint, progress)
    for doubt in doubts_about(run):
        warn_caller(doubt, ValidityWarning)
    return run


def evolve(
    settings: Settings, until: u.Quantity, checkpoint: PathLike | None, progress: bool = False
) -> Run:
    """`simulate` without its warnings, which a worker process could not deliver."""
    plan = Plan(settings, until)
    history = History.resume(plan.inputs, checkpoint)
    # Here, because they import numba.
    from .._compile import announcing_compilation
    from .evolution import missing_rows

    done = len(history.finished) * len(plan.years) + len(history.current.states)
    total = len(plan.layout) * len(plan.years)
    with (
        announcing_compilation(progress),
        progress_bar(progress, initial=done, total=total, **_BAR) as bar,
        one_blas_thread(),
    ):
        for _ in missing_rows(plan, history):
            bar.update()
    history.save(now=True)
    return _result(plan, history)


def doubts_about(run: Run) -> Iterator[str]:
    """Why a part of the run is not to be trusted."""
    annuli, settings = run.annuli, run.settings
    largest = body_mass(annuli.r_max.cgs.value, settings.density.value)
    too_few = (annuli.mass.cgs.value < largest)[:, -settings.annuli :].any(axis=1)
    if too_few.any() and not settings.shot_noise:
        holder = "the ring" if settings.annuli == 1 else "an annulus"
        advice = "" if settings.drag else " Turn shot noise on."
        yield (
            f"After {run.time[too_few][0]:.3g} {holder} holds less than one of its largest bodies, "
            f"so the rest of the run is not physical.{advice}"
        )
    is_spent = run.mass < _SPENT * run.mass[0]
    if settings.b_d < 1 and settings.tolerance > _FINE_TOLERANCE and is_spent.any():
        yield (
            f"After {run.time[is_spent][0]:.3g} under a millionth of the mass is left. With b_d "
            f"below 1, the rest of the run can be far off unless tolerance is {_FINE_TOLERANCE:g}."
        )
    if (too_bright := run.luminosity > THICKEST).any():
        yield f"Until {run.time[too_bright][-1]:.3g}, {TOO_THICK}"
    yield from doubts_about_settings(settings)


def doubts_about_settings(settings: Settings) -> Iterator[str]:
    if settings.delta > COARSE_DELTA:
        yield TOO_COARSE
    layout = Layout(settings)
    if settings.annuli > 1 and layout.widths[-1] / layout.radii[-1] < settings.eccentricity:
        yield TOO_NARROW


def _result(plan: Plan, history: History) -> Run:
    settings, layout, last = plan.settings, plan.layout, history.current
    remaining = [*history.finished, np.array(last.states)]
    history.finished.clear()  # so that each annulus is freed once it is copied
    used = max(np.flatnonzero(states.any(axis=0)).max(initial=0) for states in remaining)
    bin_mass = np.zeros((len(layout), len(plan.years), used))
    r_max, mass, luminosity, lost = np.zeros((4, len(plan.years), len(layout)))
    for index in range(len(layout)):
        annulus, states = layout[index], remaining.pop()
        ring, m0 = ScaledRing(annulus.ring, has_room=True), annulus.ring.m0.value
        bins = np.pad(states[:, 1:], ((0, 0), (0, ring.grid.size + 1 - states.shape[1])))
        bin_mass[index] = bins[:, :used] * m0
        r_max[:, index] = ring.largest_radius(bins)
        mass[:, index], lost[:, index] = states[:, 1:].sum(axis=1) * m0, states[:, 0] * m0
        luminosity[:, index] = ring.luminosity(bins) * (plan.years >= annulus.t_start)
    annuli = Annuli(
        layout.edges,
        layout.t_starts,
        r_max=(r_max * u.cm).to(u.km),
        mass=mass * u.M_earth,
        luminosity=luminosity * u.one,
        mass_lost=lost * u.M_earth,
        bin_mass=bin_mass.swapaxes(0, 1) << u.M_earth,
    )
    innermost, dragged = layout[0].ring, np.zeros(len(plan.years))
    if last.outflow:
        dragged = last.outflow.total_by((plan.years / innermost.t0).to_value(u.one))
    bins = bin_mass.sum(axis=0)
    is_ring = len(layout) == 1
    has_counts = settings.shot_noise and is_ring
    return Run(
        settings,
        time=plan.years,
        r_max=((r_max[:, 0] if is_ring else ring.largest_radius(bins)) * u.cm).to(u.km),
        mass=annuli.mass.sum(axis=1),
        luminosity=annuli.luminosity.sum(axis=1),
        mass_lost=annuli.mass_lost.sum(axis=1),
        bin_mass=bins * u.M_earth,
        _whole_bodies=np.array(last.counts)[:, :used] if has_counts else None,
        _mass_dragged=dragged * innermost.m0,
        _annuli=None if is_ring else annuli,
    )
