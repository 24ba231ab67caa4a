"""The unit, label and allowed range of each quantity that a survey fit deals in."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..inference.priors import Prior, Uniform, in_unit, value_or_prior


@dataclass(frozen=True)
class Kind:
    unit: str
    label: str
    log: bool = True
    allowed: tuple[float, float] = (0.0, np.inf)


KINDS = {
    "m0": Kind("earthMass", "$M_0$", allowed=(1e-12, 1e12)),
    "m_now": Kind("earthMass", r"$M_\mathrm{now}$"),
    "r0": Kind("km", "$r_0$", allowed=(1e-3, 1e5)),
    "rmin": Kind("um", r"$r_\mathrm{min}$", allowed=(1e-3, 1e4)),
    "v2q": Kind("", r"$v^2/Q_D^\star$", allowed=(8, 1e6)),
    "gamma": Kind("", r"$\gamma$", log=False, allowed=(0, 1)),
    "scatter": Kind("dex", "scatter", log=False, allowed=(0, 5)),
    "density": Kind("g / cm3", r"$\rho$", allowed=(1e-3, 30)),
    "delay": Kind("Myr", r"$t_\mathrm{start}$", log=False, allowed=(0, 2e4)),
    "slope": Kind("", "slope", log=False, allowed=(-5, 5)),
    "age": Kind("Myr", "age", allowed=(1e-6, 2e4)),
    "radius": Kind("AU", "$a$", allowed=(1e-3, 1e5)),
    "radius_factor": Kind("", r"$a/a_\mathrm{bb}$", allowed=(0.1, 100)),
    "width": Kind("AU", r"$\delta a$", allowed=(1e-6, 2e5)),
    "lstar": Kind("solLum", r"$L_\star$", allowed=(1e-7, 1e7)),
    "mstar": Kind("solMass", r"$M_\star$", allowed=(1e-3, 300)),
    "temperature": Kind("K", "$T$"),
    "threshold": Kind("", "threshold", allowed=(1e-15, 1)),
    "time_ratio": Kind("", r"$t/\tau_0$"),
    "l0": Kind("", r"$L_0/L_\star$"),
    "tau0": Kind("Myr", r"$\tau_0$"),
    "log_m0_mean": Kind("", r"mean of $\log_{10}(M_0/M_\oplus)$", log=False, allowed=(-12, 12)),
    "log_m0_sigma": Kind("dex", r"width of $\log_{10} M_0$", log=False, allowed=(0, 5)),
    "age_error": Kind("dex", "age error", log=False, allowed=(0, 1)),
    "f_error": Kind("dex", "error of f", log=False, allowed=(0, 1)),
}
USUAL_MASSES = Uniform(1e-6, 1e5, log=True, unit=KINDS["m0"].unit)
LABELS = {name: kind.label for name, kind in KINDS.items()}


def read_quantity(name: str, given: Any) -> float | Prior:
    """A user's value, range or scipy distribution, in the quantity's unit."""
    kind = KINDS[name]
    return value_or_prior(
        name, given, unit=kind.unit, log=kind.log, allowed=kind.allowed, convert=_convert
    )


def read_value(name: str, given: Any) -> float:
    """The same, for a quantity that cannot be free."""
    _convert(name, given, KINDS[name].unit)
    value = read_quantity(name, given)
    assert not isinstance(value, Prior)
    return value


def describe(name: str, item: float | Prior) -> str:
    """A value with its unit, or a prior, in words."""
    if isinstance(item, Prior):
        return str(item.record()["text"])
    return f"{item:.12g} {KINDS[name].unit}".strip()


def _convert(name: str, value: Any, unit: str) -> float:
    is_bare_dex = unit == "dex" and not str(getattr(value, "unit", ""))
    return in_unit(name, value, "" if is_bare_dex else unit)
