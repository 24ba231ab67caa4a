"""What Kenyon & Bromley (2017) state about their runs, beside what ours give."""

import numpy as np
import scipy
from astropy import units as u
from astropy.table import Table

from .._storage import stamp
from ..coagulation.run import Run
from ..coagulation.summary import TRACKS
from ..physics import decline, erosion
from ..physics.collision_time import TRUSTED_V2Q, alpha
from ..physics.strength import body_radius
from . import paper
from .broad import BroadSuite, Rows, broad_rows
from .paper import PaperSuite

_F_C = {10: "1", 100: "0.04", 1000: "1e-3", 1e4: "3e-5"}
_MISFITS = {"r_max": "below 1%", "mass": "below 0.5%", "luminosity": "below 1.5%"}
_OFFSETS = {"1au": ("0.01 to 0.03", "0.03 to 0.04"), "25au": ("0.03 to 0.05", "0.04 to 0.07")}
_EXPONENTS = {
    "r_max": decline.radius_exponent,
    "mass": decline.mass_exponent,
    "luminosity": decline.luminosity_exponent,
}


def compare(suite: PaperSuite, broad: BroadSuite) -> Table:
    """A table of text. Fitted values are means over seeds, and ranges span v²/Q of 10 to 1e4."""
    parts = [part(suite, ring) for ring in paper.DURATIONS for part in (_coefficients, _threshold)]
    parts += [part(suite) for part in (_snapshot, _misfits, _f_c, _rocky)] + [broad_rows(broad)]
    table = Table(rows=[row for part in parts for row in part], names=["quantity", "paper", "ours"])
    table.meta.update(stamp("comparison", 1), delta=suite.delta)
    return table


def largest_body(run: Run) -> u.Quantity:
    """The mean radius in the last occupied bin."""
    rows = np.arange(len(run.time))
    last = [np.flatnonzero(masses)[-1] for masses in run.bin_mass.value]
    mass = run.bin_mass.cgs.value[rows, last] / run.bin_number[rows, last]
    return (body_radius(mass, run.settings.density.value) * u.cm).to(u.km)


_SIZES = {"r_max": lambda run: run.r_max, "the largest body": largest_body}


def _coefficients(suite: PaperSuite, ring: str) -> Rows:
    v2qs = [v2q for v2q in paper.EROSION_V2Q if TRUSTED_V2Q[0] <= v2q <= TRUSTED_V2Q[1]]
    for track in TRACKS:
        ratios = suite.means(f"alpha_{track}", ring, v2qs) / alpha(v2qs)
        yield f"{ring}: alpha({track}) / equilibrium fit", "1, within 11 to 22%", _span(ratios, 2)
    gamma = {track: suite.means(f"gamma_{track}", ring, v2qs) for track in TRACKS}
    late = {t: np.array([_late_gamma(suite.run(ring, v2q), t) for v2q in v2qs]) for t in TRACKS}
    for track in TRACKS:
        yield f"{ring}: gamma({track})", "0.10 to 0.15" * (track == "r_max"), _span(gamma[track])
    for track, stated in zip(TRACKS[1:], _OFFSETS[ring], strict=True):
        whole, at_end = (_span(values[track] - values["r_max"]) for values in (gamma, late))
        yield f"{ring}: gamma({track}) - gamma(r_max)", stated, f"{whole}; late {at_end}"
    yield f"{ring}: g", "small, not 0", _span(suite.means("g", ring, v2qs))


def _threshold(suite: PaperSuite, ring: str) -> Rows:
    """The v²/Q at which the largest bodies end as large as they began."""
    v2qs = np.array(paper.GROWTH_V2Q)
    runs = [suite.run(ring, v2q) for v2q in paper.GROWTH_V2Q]
    for name, radius in _SIZES.items():
        growth = np.log([float(radius(run)[-1] / run.settings.r0) for run in runs])
        if after := int(np.argmax(growth < 0)):
            ours = f"{np.interp(0, growth[[after, after - 1]], v2qs[[after, after - 1]]):.2f}"
        else:
            ours = f"outside {v2qs[0]:g} to {v2qs[-1]:g}"
        yield f"{ring}: v2q at which {name} ends at r0", "5.0 to 5.5", ours


def _snapshot(suite: PaperSuite) -> Rows:
    for v2q in (8, 32):
        run = suite.run("1au", v2q)
        for name, radius in _SIZES.items():
            value = np.interp(0, np.log((run.time[1:] / paper.SNAPSHOT).si), radius(run)[1:])
            yield f"1au: {name} at 6 Myr, v2q = {v2q}", "45 km", f"{value:.1f}"


def _misfits(suite: PaperSuite) -> Rows:
    for track, stated in _MISFITS.items():
        rms, worst = (suite.values(f"{n}_{track}", "1au", 128).mean() for n in ("rms", "worst"))
        yield f"1au: misfit of {track}, v2q = 128", stated, f"{rms:.1%} rms, {worst:.1%} at worst"
    run = suite.run("1au", 128)
    time, mass = (run.time / run.settings.t0).value, (run.mass / run.mass[0]).value
    linear = scipy.optimize.least_squares(
        lambda p: decline.share_left(time, np.exp(p[0]), decline.mass_exponent(p[1])) - mass,
        [0.0, 0.1],
    )
    ours = f"{np.abs(linear.fun).max():.1%} of M0, with gamma = {linear.x[1]:.3f}"
    yield "1au: misfit of mass in a linear fit", "", ours
    yield "1au: late gamma(mass), v2q = 128", "", f"{_late_gamma(run, 'mass'):.3f}"


def _f_c(suite: PaperSuite) -> Rows:
    for v2q in (v2q for v2q in _F_C if v2q in paper.EROSION_V2Q):
        own, gamma = (suite.values(f"{n}_r_max", "1au", v2q).mean() for n in ("f_c", "gamma"))
        power_law = erosion.f_c_from_gamma(v2q, gamma, alpha(v2q, "power-law"))
        ours = f"{own:.2g}; with the power law's alpha {power_law:.1g}"
        yield f"1au: f_c, v2q = {v2q:g}", _F_C[v2q], ours


def _rocky(suite: PaperSuite) -> Rows:
    for track in TRACKS:
        rocky, constant = suite.means(f"gamma_{track}", "1au", [None, paper.ROCKY_V2Q])
        rms = suite.values(f"rms_{track}", "1au", None).mean()
        late = _late_gamma(suite.run("1au", None), track)
        yield (
            f"1au: gamma({track}), rocky",
            "0.03 to 0.05 smaller" if track == "r_max" else "smaller",
            f"{rocky:.3f} against {constant:.3f}; {rms:.0%} rms; late {late:.3f}",
        )


def _late_gamma(run: Run, track: str) -> float:
    """The γ of a power law through the last two decades."""
    rows = run.time >= run.time[-1] / 100
    slope = np.polyfit(np.log(run.time[rows].value), np.log(getattr(run, track)[rows].value), 1)[0]
    exponent = _EXPONENTS[track]
    return (-slope - exponent(0.0)) / (exponent(1.0) - exponent(0.0))


def _span(values: np.ndarray, digits: int = 3) -> str:
    return f"{values.min():.{digits}f} to {values.max():.{digits}f}"
