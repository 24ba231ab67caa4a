"""The collision-time coefficient α and the area factor w, as functions of v²/Q."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from ..exceptions import InputError
from .checks import checked, float_or_array
from .collision_integral import integrate
from .constants import Floats
from .size_distributions import LOWEST_EQUILIBRIUM_V2Q

DATA_FOLDER = Path(__file__).parent / "data"
INTEGRAL_TABLE = "alpha_integral.ecsv"
SIMULATION_TABLE = "alpha_simulation.ecsv"

METHODS = ("fit", "table", "integral", "simulation")
LOWEST_V2Q = {"power-law": 1.0, "equilibrium": LOWEST_EQUILIBRIUM_V2Q}
HIGHEST_V2Q = 1e6
TRUSTED_V2Q = (10.0, 1e4)

# The paper's fits: α is the sum of coefficient × (v²/Q)^-exponent.
_FIT_TERMS = {
    "power-law": ((38.71, 1.637), (16.32, 0.620)),
    "equilibrium": ((13.00, 1.237), (20.90, 0.793)),
}


def alpha(
    v2q: Any,
    distribution: str = "equilibrium",
    method: str = "fit",
    *,
    b_d: float = 1.0,
    b_l: float = 1.0,
) -> Any:
    """The coefficient α in a cascade's collision time, α t0.

    Parameters
    ----------
    v2q : float, array-like or `~astropy.units.Quantity`
        The squared impact speed over the disruption threshold, v²/Q_D*. From 8 (1 for the
        power law) to 1e6; for ``"simulation"``, the range of the shipped runs.
    distribution : {"equilibrium", "power-law"}
        The size distribution. Simulations settle into their own equilibrium.
    method : {"fit", "table", "integral", "simulation"}
        The fits of Kenyon & Bromley (2017), an interpolated table of the collision integral,
        the integral itself, or an interpolated table of coagulation runs.
    b_d, b_l : float
        The exponents of the ejected mass and of the largest fragment. Only ``"integral"``
        takes values other than 1.

    Returns
    -------
    float or ndarray
        α, in the shape of ``v2q``.

    Raises
    ------
    InputError
        If ``v2q`` is outside the method's range. Nothing is extrapolated.

    Examples
    --------
    >>> from astrocascade import alpha
    >>> round(alpha(128), 4)
    0.4779
    """
    coefficients = Coefficients(distribution, method, b_d, b_l)
    return float_or_array(coefficients.alpha(checked("v2q", v2q)))


def doubt_about_v2q(v2q: Floats) -> tuple[Floats, str]:
    """Where the paper's laws do not match its simulations, and a sentence that says so."""
    outside = (v2q < TRUSTED_V2Q[0]) | (v2q > TRUSTED_V2Q[1])
    return outside, "v2q is outside 10 to 1e4, where Kenyon & Bromley (2017) trust the laws."


@dataclass(frozen=True)
class Coefficients:
    """One way to get α and the area factor that goes with it."""

    distribution: str = "equilibrium"
    method: str = "fit"
    b_d: float = 1.0
    b_l: float = 1.0

    def __post_init__(self) -> None:
        if self.distribution not in LOWEST_V2Q:
            raise InputError(
                f"distribution must be 'equilibrium' or 'power-law', not {self.distribution!r}."
            )
        if self.method not in METHODS:
            raise InputError(f"method must be one of {', '.join(METHODS)}; not {self.method!r}.")
        if self.method == "simulation" and self.distribution != "equilibrium":
            raise InputError("method='simulation' goes only with distribution='equilibrium'.")
        if not (0 < self.b_d <= 3 and 0 <= self.b_l <= 3):
            raise InputError(
                f"b_d must be in (0, 3] and b_l in [0, 3], not {self.b_d} and {self.b_l}."
            )
        if self.method != "integral" and (self.b_d, self.b_l) != (1, 1):
            raise InputError("b_d and b_l other than 1 need method='integral'.")

    @property
    def v2q_range(self) -> tuple[float, float]:
        if self.method == "simulation":
            nodes = _read_table(SIMULATION_TABLE, self.distribution)["v2q"]
            return float(nodes[0]), float(nodes[-1])
        return LOWEST_V2Q[self.distribution], HIGHEST_V2Q

    def alpha(self, v2q: Floats) -> Floats:
        return self._value("alpha", v2q)

    def area_factor(self, v2q: Floats) -> Floats:
        return self._value("area_factor", v2q)

    def log_slopes(self, v2q: Floats) -> tuple[Floats, Floats]:
        """d ln α / d ln v2q and d ln w / d ln v2q."""
        v2q = self.checked(v2q)
        return self._log_slope("alpha", v2q), self._log_slope("area_factor", v2q)

    def checked(self, v2q: Floats) -> np.ndarray:
        """``v2q`` as an array, once it is known to be within the method's range."""
        v2q = np.asarray(v2q, dtype=float)
        lowest, highest = self.v2q_range
        # The margin admits an end of the range that has been through a logarithm.
        if v2q.size and lowest <= v2q.min() and v2q.max() <= highest:
            return v2q
        inside = (v2q >= lowest * (1 - 1e-12)) & (v2q <= highest * (1 + 1e-12))
        if not inside.all():
            raise InputError(
                f"v2q = {v2q[~inside].flat[0]:g} is outside {lowest:g} to {highest:g}, the range "
                f"of method={self.method!r} with distribution={self.distribution!r}."
            )
        return np.clip(v2q, lowest, highest)

    def _value(self, column: str, v2q: Floats) -> Floats:
        v2q = self.checked(v2q)
        if self.method == "integral":
            index = ("alpha", "area_factor").index(column)
            values = [integrate(s, self.distribution, self.b_d, self.b_l) for s in v2q.flat]
            return np.reshape([pair[index] for pair in values], v2q.shape)
        if self.method == "fit" and column == "alpha":
            return sum(c * v2q**-power for c, power in _FIT_TERMS[self.distribution])
        return np.exp(self._spline(column)(np.log(v2q)))

    def _log_slope(self, column: str, v2q: np.ndarray) -> Floats:
        if self.method == "integral":
            below, above = (np.clip(v2q * step, *self.v2q_range) for step in (1 - 1e-6, 1 + 1e-6))
            change = np.log(self._value(column, above) / self._value(column, below))
            return change / np.log(above / below)
        if self.method == "fit" and column == "alpha":
            terms = _FIT_TERMS[self.distribution]
            return sum(-power * c * v2q**-power for c, power in terms) / self.alpha(v2q)
        return self._spline(column)(np.log(v2q), 1)

    def _spline(self, column: str) -> Any:
        name = SIMULATION_TABLE if self.method == "simulation" else INTEGRAL_TABLE
        return _log_spline(name, self.distribution, column)


def simulated_gamma(v2q: Floats) -> Floats:
    """The γ that goes with α in the fits to the luminosity of the shipped coagulation runs."""
    v2q = Coefficients(method="simulation").checked(v2q)
    table = _read_table(SIMULATION_TABLE, "equilibrium")
    return np.interp(np.log(v2q), np.log(table["v2q"]), table["gamma"])


@cache
def _read_table(name: str, distribution: str) -> Any:
    from astropy.table import Table

    table = Table.read(DATA_FOLDER / name, format="ascii.ecsv")
    return table[table["distribution"] == distribution] if name == INTEGRAL_TABLE else table


@cache
def _log_spline(name: str, distribution: str, column: str) -> Any:
    table = _read_table(name, distribution)
    return scipy.interpolate.PchipInterpolator(np.log(table["v2q"]), np.log(table[column]))
