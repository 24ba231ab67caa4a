"""The test that Kenyon & Bromley (2017) left open, and the luminosity at which drag matters."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from astropy import units as u

from .._plotting.style import BLUE, GREEN, GREY, ORANGE, axes_or_new, new_figure
from ..coagulation.figures import TRACK_LABELS
from ..coagulation.run import Run
from ..coagulation.settings import Settings
from ..coagulation.strength import Strength
from ..coagulation.suite import Case, run_suite
from ..exceptions import ValidityWarning
from ..models import BroadDiskLuminosity, EmulatedLuminosity, ExtendedDisk, RingLuminosity, RingMass
from ..physics import drag, ring
from ..physics.constants import L_SUN
from .paper import refuse_failures

ANNULI = 20
DRAG_MASSES = np.geomspace(1e-3, 10, 9) * u.M_earth
_BODIES = {"r0": 10 * u.km, "density": 1.5 * u.g / u.cm**3}
_DISK = {"m0": 30 * u.M_earth, "radius": 55 * u.au, "width": 90 * u.au, **_BODIES}
_DRAG_RING = {"radius": 60 * u.au, "width": 20 * u.au, **_BODIES}
_SETTLED, _DISK_AGE, _DRAG_AGE = 1 * u.Myr, 10 * u.Gyr, 1 * u.Gyr
_STRENGTHS = {"constant": BLUE, "rocky": ORANGE}
_COLOURS = {"the proposal": BLUE, "one v2q": GREEN, "emulated annuli": ORANGE}

Rows = Iterator[tuple[str, str, str]]


class BroadSuite:
    """A disk from 10 to 100 au, and rings with and without drag, for both strengths.

    The constant strength is that of the largest rocky bodies. Making it runs what ``folder`` lacks.
    """

    def __init__(self, folder: Path, delta: float, **options: Any) -> None:
        cases: dict[Any, Case] = {}
        for strength in _STRENGTHS:
            disk = _settings(strength, **_DISK, annuli=ANNULI, delta=delta)
            cases[strength] = Case(disk, _DISK_AGE)
            for m0 in DRAG_MASSES:
                for has_drag in (False, True):
                    belt = _settings(strength, **_DRAG_RING, m0=m0, drag=has_drag, delta=delta)
                    cases[strength, m0.value, has_drag] = Case(belt, _DRAG_AGE)
        refuse_failures(run_suite(list(cases.values()), folder, [], **options))
        self.runs = {key: Run.load(folder / case.file) for key, case in cases.items()}

    def ratios(self, strength: str) -> dict[tuple[str, str], tuple[u.Quantity, np.ndarray]]:
        """By track and model: the times after the dust has settled, and the model over the run."""
        run, v2q = self.runs[strength], self.runs["constant"].settings.v2q
        time = run.time[rows := run.time >= _SETTLED]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ValidityWarning)
            found = {
                (track, "the proposal"): ExtendedDisk(law(**_DISK, v2q=v2q))(time)
                for track, law in (("mass", RingMass), ("luminosity", RingLuminosity))
            }
            if strength == "constant":
                found["luminosity", "one v2q"] = BroadDiskLuminosity(**_DISK, v2q=v2q)(time)
            else:
                emulated = ExtendedDisk(EmulatedLuminosity(**_DISK))
                mass = emulated._mass(time.cgs.value, emulated._own_values())
                found["mass", "emulated annuli"] = (mass * u.g).to(u.M_earth)
                found["luminosity", "emulated annuli"] = emulated(time)
        return {
            key: (time, (values / getattr(run, key[0])[rows]).to_value(u.one))
            for key, values in found.items()
        }

    def dimming(self, strength: str) -> tuple[np.ndarray, np.ndarray]:
        """For each mass: f with drag over `drag.drag_luminosity`, and over f without drag."""
        plain, dragged = (
            np.array([self.runs[strength, m0, each].luminosity[-1] for m0 in DRAG_MASSES.value])
            for each in (False, True)
        )
        belt = self.runs[strength, DRAG_MASSES.value[0], True].settings
        rmin, radius, mstar = (each.cgs.value for each in (belt.rmin, belt.radius, belt.mstar))
        scale = drag.drag_luminosity(rmin, radius, L_SUN, mstar, belt.density.value)
        return dragged / scale, dragged / plain


def _settings(strength: str, **values: Any) -> Settings:
    rocky = Settings(**values, strength="rocky")
    speed = ring.collision_speed(rocky.radius.cgs.value, rocky.mstar.cgs.value, rocky.eccentricity)
    v2q = speed**2 / Strength.rocky()._threshold(rocky.r0.cgs.value, rocky.density.value)
    return rocky if strength == "rocky" else rocky.replace(strength=None, v2q=v2q)


def broad_rows(suite: BroadSuite) -> Rows:
    for strength in _STRENGTHS:
        for (track, model), (_, ratio) in suite.ratios(strength).items():
            ours = f"{ratio.min():.2f} to {ratio.max():.2f}"
            yield f"broad, {strength}: {track} of {model} / run's", "", ours
        annuli, inner = suite.runs[strength].annuli, slice(ANNULI // 3)
        depths = annuli.optical_depth.value[-1, inner]
        slope = np.polyfit(np.log(annuli.radius.value[inner]), np.log(depths), 1)[0]
        yield f"broad, {strength}: final inner slope", "", f"{slope:.2f}"
        levels, shares = suite.dimming(strength)
        for level in (1, 3, 10, 30):
            share = np.interp(np.log(level), np.log(levels), shares, np.nan, np.nan)
            ours = "not reached" if np.isnan(share) else f"{1 - share:.0%}"
            yield f"drag, {strength}: dimming at f = {level} f_drag", "", ours


def broad_tracks(suite: BroadSuite) -> Any:
    """Each model over the run, for the mass and the luminosity."""
    figure = new_figure(8.0, 5.0)
    axes = figure.subplots(2, 2, sharex=True, sharey="row")
    for strength, column in zip(_STRENGTHS, axes.T, strict=True):
        panels = dict(zip(("mass", "luminosity"), column, strict=True))
        for (track, model), (time, ratio) in suite.ratios(strength).items():
            label = model.capitalize().replace("v2q", r"$v^2/Q_D^\star$")
            panels[track].semilogx(time.value, ratio, color=_COLOURS[model], label=label)
        for track, ax in panels.items():
            ax.axhline(1, color=GREY, linestyle=":", linewidth=0.8)
            ax.set(xlabel="Time (yr)", ylabel=f"{TRACK_LABELS[track].split()[0]}, model / run")
            ax.label_outer()
            ax.tick_params(which="both", direction="in", top=True, right=True)
        column[0].set_title(f"{strength.capitalize()} strength", fontsize="medium")
        column[1].legend(frameon=False, fontsize="small")
    return figure


def drag_dimming(suite: BroadSuite) -> Any:
    """How much of its luminosity a ring keeps with drag."""
    ax = axes_or_new(None)
    for strength, colour in _STRENGTHS.items():
        label = f"{strength.capitalize()} strength"
        ax.semilogx(*suite.dimming(strength), "o-", color=colour, markersize=4, label=label)
    ax.axvline(drag.DRAG_MATTERS, color=GREY, linestyle=":", label="Fits warn below")
    ax.set(xlabel=r"$f / f_\mathrm{drag}$", ylabel="$f$ with drag / $f$ without", ylim=(0, 1.02))
    ax.legend(frameon=False, fontsize="small")
    return ax.figure


BROAD_FIGURES = {"15-broad-disk": broad_tracks, "16-drag": drag_dimming}
