"""A coagulation run as a model, through its exact scaling with the ring's mass and place."""

import warnings
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from astropy import units as u

from ..exceptions import InputError, ValidityWarning
from ..physics import ring
from ..physics.checks import NOT_NEGATIVE, POSITIVE, checked
from ..physics.constants import MYR, Floats
from ..physics.tracks import Track
from .annulus import Annulus
from .base import TIME_UNIT, Values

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


class SimulatedLuminosity(Annulus):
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
    """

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
            The run.
        **kwargs
            Arguments of the class. ``m0``, ``radius``, ``width`` and ``mstar`` default to the
            run's.

        Warns
        -----
        ~astrocascade.ValidityWarning
            If the run had shot noise, which does not scale with the mass.
        """
        if run.settings.shot_noise:
            warnings.warn(
                "This run has shot noise, so its scaling to another ring is not exact.",
                ValidityWarning,
                stacklevel=2,
            )
        record = {name: getattr(run, name) for name in _HISTORY}
        record |= {name: getattr(run.settings, name) for name in _SETTINGS}
        return cls(**{name: record[name] for name in cls.param_names} | kwargs, run=record)

    @property
    def run(self) -> dict[str, u.Quantity]:
        """A copy of the history and settings of the run, before scaling."""
        return {name: value.copy() for name, value in self._run.items()}

    @property
    def end(self) -> u.Quantity:
        """The age that the scaled run reaches."""
        return self._scaled_time(self._track.end)

    @property
    def tau0(self) -> u.Quantity:
        """The time scale t/(M0/M − 1), taken where the ring has lost nearest to half its mass."""
        time, mass = self._cgs_run["time"], self._cgs_run["mass"]
        index = np.argmin(np.abs(mass / mass[0] - 0.5))
        if not mass[index] < mass[0]:
            raise InputError("The run loses no mass, so it has no time scale.")
        return self._scaled_time(time[index] / (mass[0] / mass[index] - 1))

    @property
    def _options(self) -> dict[str, Any]:
        return {"extrapolate": self._extrapolate}

    @property
    def _saved_options(self) -> dict[str, Any]:
        return {**self._options, "run": self._run}

    def _scaled_time(self, run_time: float) -> u.Quantity:
        return run_time / self._pace(self._checked_values()) / MYR * TIME_UNIT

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
