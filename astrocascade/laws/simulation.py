"""A coagulation run as a model, through its exact scaling with the ring's mass and place."""

import os
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from astropy import units as u

from .._storage import fingerprint
from ..exceptions import InputError
from ..modeling.base import TIME_UNIT, Values
from ..modeling.cgs import Doubts
from ..modeling.law import Law, NamedLaw, Setting
from ..physics import ring
from ..physics.checks import NOT_NEGATIVE, POSITIVE, checked
from ..physics.constants import MYR, Floats
from ..physics.tracks import Track

_HISTORY = {"time": u.s, "luminosity": u.one, "mass": u.g}
_SETTINGS = {
    "m0": u.g,
    "radius": u.cm,
    "width": u.cm,
    "mstar": u.g,
    "r0": u.cm,
    "rmin": u.cm,
    "density": u.g / u.cm**3,
}
_DOMAINS = {"time": NOT_NEGATIVE}
_MOST_MASS_LEFT = 0.03
_NOISY = "The run has shot noise, so its scaling to another ring is not exact."


class SimulatedLuminosity(Law):
    r"""The fractional luminosity, L_d/L_star, of a coagulation run scaled to another ring.

    .. math::

        f(t) = \frac{M_0}{M_{run}} \left(\frac{a_{run}}{a}\right)^2
               f_{run}\!\left(t \, \frac{t_{0,run}}{t_0}\right)

    Make it with `from_run`. Only ``m0`` is free in a fit, until you free others.

    Parameters
    ----------
    m0, radius, width, mstar : `~astropy.units.Quantity`
        As for `RingLuminosity`.
    run : mapping
        Quantities that describe the run: the arrays ``time`` (from 0), ``luminosity`` and
        ``mass``, and its ``m0``, ``radius``, ``width``, ``mstar``, ``r0``, ``rmin`` and
        ``density``.
    extrapolate : bool
        Whether to continue the power law of the run's last decade. If not, a time past the end
        of the scaled run is an error. A heavier ring reaches that end sooner.

    Notes
    -----
    The scaling is exact for a run without shot noise, at the run's impact speed, strength,
    ``r0``, ``rmin`` and density. It keeps the speed, and not the eccentricity, when ``radius``
    or ``mstar`` changes. The luminosity can rise at first, so the model has no inverse.

    References
    ----------
    Kenyon & Bromley 2017, ApJ, 839, 38 (arXiv:1703.10617): equations 3 to 5 for the collisions, and
    1 for the scaling.

    Examples
    --------
    >>> from astropy import units as u
    >>> from astrocascade.coagulation import Settings, simulate
    >>> from astrocascade.models import SimulatedLuminosity
    >>> run = simulate(Settings.preset("1au", v2q=128, delta=1.2), until=1 * u.Myr)
    >>> SimulatedLuminosity.from_run(run, m0=0.05 * u.M_earth).end.round()
    <Quantity 100. Myr>

    .. plot::
       :alt: One run, scaled to two initial masses.

       import matplotlib.pyplot as plt
       import numpy as np
       from astropy import units as u
       from astrocascade.coagulation import Settings, simulate
       from astrocascade.models import SimulatedLuminosity

       settings = Settings.preset("25au", m0=10 * u.M_earth, v2q=128, delta=1.2)
       run = simulate(settings, 100 * u.Gyr)
       age = np.geomspace(1, 1e4) * u.Myr
       for m0 in [1, 30] * u.M_earth:
           plt.loglog(age, SimulatedLuminosity.from_run(run, m0=m0)(age), label=f"{m0:.0f}")
       plt.gca().set(xlabel="Age (Myr)", ylabel=r"$L_d/L_\star$")
       plt.legend()
    """

    _run_doubts: tuple[str, ...] = ()
    _keeps_speed = True

    def __init__(
        self,
        m0: Any,
        radius: Any,
        width: Any,
        mstar: Any,
        *,
        run: Mapping[str, Any],
        extrapolate: bool = False,
        **kwargs: Any,
    ) -> None:
        units = _HISTORY | _SETTINGS
        if missing := [name for name in units if name not in run]:
            raise InputError(f"run lacks {', '.join(missing)}.")
        self._cgs_run = {
            name: checked(f"run's {name}", run[name], unit, _DOMAINS.get(name, POSITIVE)).copy()
            for name, unit in units.items()
        }
        if {self._cgs_run[name].shape for name in _HISTORY} != {(np.size(run["time"]),)}:
            raise InputError("run's time, luminosity and mass must be arrays of one length.")
        self._run = {name: u.Quantity(run[name]) for name in units}
        self._track = Track(self._cgs_run["time"], self._cgs_run["luminosity"])
        self._extrapolate = bool(extrapolate)
        super().__init__(m0, radius, width, mstar, **kwargs)

    @classmethod
    def from_run(cls, run: Any, **kwargs: Any) -> Self:
        """Make the model from the result of `astrocascade.coagulation.simulate`.

        Parameters
        ----------
        run : `~astrocascade.coagulation.Run`
            A run of one ring, without drag or a late start.
        **kwargs
            Arguments of the class. ``m0``, ``radius``, ``width`` and ``mstar`` default to the
            run's.

        Warns
        -----
        ~astrocascade.ValidityWarning
            If the run had shot noise, which does not scale with the mass, or a coarse grid.
        """
        from ..coagulation.simulation import COARSE_DELTA, TOO_COARSE

        for name, alone in (("drag", False), ("annuli", 1), ("t_start", 0 * u.yr)):
            if getattr(run.settings, name, alone) != alone:
                raise InputError(
                    f"A run with {name} does not scale to another ring. Use one ring, without "
                    "drag, that starts at once."
                )
        record = {name: getattr(run, name) for name in _HISTORY}
        record |= {name: getattr(run.settings, name) for name in _SETTINGS}
        model = cls(**{name: record[name] for name in cls.param_names} | kwargs, run=record)
        doubts = {
            _NOISY: run.settings.shot_noise,
            TOO_COARSE: getattr(run.settings, "delta", 1.0) > COARSE_DELTA,
        }
        model._run_doubts = tuple(doubt for doubt, applies in doubts.items() if applies)
        model._warn_of_doubts(0.0, {})
        return model

    @property
    def run(self) -> dict[str, u.Quantity]:
        """A copy of the history and settings of the run, before scaling."""
        return {name: value.copy() for name, value in self._run.items()}

    @property
    def end(self) -> u.Quantity:
        """The age that the scaled run reaches."""
        return self._track.end / self._pace(self._checked_values()) / MYR * TIME_UNIT

    @property
    def tau0(self) -> u.Quantity:
        """The time scale t/(M0/M − 1), taken where the ring has lost nearest to half its mass."""
        return self._timescale(self._checked_values()) / MYR * TIME_UNIT

    @property
    def _description(self) -> str:
        digest = fingerprint({name: value.tolist() for name, value in self._cgs_run.items()})
        text = f"coagulation run {digest[:8]}, scaled to each disk at fixed impact speed"
        if self._extrapolate:
            text += f", and continued as a power law past t/tau0 = {self.end / self.tau0:.3g}"
        return text

    @property
    def _constants(self) -> dict[str, u.Quantity]:
        return {name: self._run[name] for name in ("r0", "rmin", "density")}

    @property
    def _options(self) -> dict[str, Any]:
        return {"extrapolate": self._extrapolate}

    @property
    def _saved_options(self) -> dict[str, Any]:
        return {**self._options, "run": self._run}

    @property
    def _stored_settings(self) -> dict[str, Any]:
        return {"run": {k: [v.value.tolist(), str(v.unit)] for k, v in self._run.items()}}

    def _doubts(self, time: Floats, p: Values) -> Doubts:
        yield from ((True, doubt) for doubt in self._run_doubts)

    def _timescale(self, p: Values) -> Floats:
        time, mass = self._cgs_run["time"], self._cgs_run["mass"]
        index = np.argmin(np.abs(mass / mass[0] - 0.5))
        if not mass[index] < mass[0]:
            raise InputError("The run loses no mass, so it has no time scale.")
        return time[index] / (mass[0] / mass[index] - 1) / self._pace(p)

    def _mass(self, time: Floats, p: Values) -> Floats:
        run = self._cgs_run
        return p["m0"] / run["m0"] * Track(run["time"], run["mass"])(self._run_time(time, p))

    def _pace(self, p: Values) -> Floats:
        """How many times faster than the run this ring evolves."""
        of_run = {name: self._cgs_run[name] for name in ring.T0_POWERS}
        return ring.t0(**of_run) / ring.t0(**{**of_run, **p})

    def _run_time(self, time: Floats, p: Values) -> Floats:
        run_time = time * self._pace(p)
        overshoot = np.max(run_time, initial=0.0) / self._track.end
        # The margin admits the last time itself after a change of unit.
        if overshoot > 1 + 1e-12 and not self._extrapolate:
            raise InputError(
                f"The time x needs a run {overshoot:.3g} times as long, for this m0 and ring. "
                "Use a longer run, a lower m0 or upper bound of m0, or extrapolate=True."
            )
        return run_time

    def _value(self, time: Floats, p: Values) -> Floats:
        run = self._cgs_run
        brightening = p["m0"] / run["m0"] * (run["radius"] / p["radius"]) ** 2
        return brightening * self._track(self._run_time(time, p))

    def _gradient(self, time: Floats, p: Values) -> Values:
        value, run_time = self._value(time, p), self._run_time(time, p)
        by_log_time = run_time * self._track.log_derivative(run_time)
        return {
            name: (ring.LUMINOSITY_POWERS.get(name, 0.0) - by_log_time * ring.T0_POWERS[name])
            * (value / p[name])
            for name in p
        }


def _from_file_or_run(run: Any = None, **place: Any) -> SimulatedLuminosity:
    if run is None:
        raise InputError("The simulation law needs run, a file from 'astrocascade simulate'.")
    if isinstance(run, Mapping):  # as a result stores it
        record = {name: u.Quantity(*pair) for name, pair in run.items()}
        return SimulatedLuminosity(**place, run=record, extrapolate=True)
    if isinstance(run, str | os.PathLike):
        from ..coagulation import Run  # here, to keep the models quick to import

        run = Run.load(run)
    model = SimulatedLuminosity.from_run(run, **place, extrapolate=True)
    if (left := float(run.mass[-1] / run.settings.m0)) > _MOST_MASS_LEFT:
        raise InputError(
            f"run ends with {left:.0%} of its mass left, before its luminosity has reached "
            f"the late power law. Simulate until under {_MOST_MASS_LEFT:.0%} is left."
        )
    return model


NAMED_LAWS = (
    NamedLaw(
        "simulation",
        SimulatedLuminosity,
        (),
        settings={"run": Setting("a run from 'astrocascade simulate'", metavar="FILE")},
        build=_from_file_or_run,
    ),
)
