"""What a profile's posterior says: which parameters are measured, and whether the model fits."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import chdtrc

from ...inference.priors import Prior
from ...inference.target import Values
from ...physics.checks import MOST_SOLIDS
from ...physics.plateau import LIMIT_RISK
from ...results.wording import PROFILE_PARAMETERS, Note
from ..observables.profile import Match, ObservedProfile

_STATUSES = {
    (False, False): "constrained",
    (False, True): "lower_limit",
    (True, False): "upper_limit",
    (True, True): "unconstrained",
}
"""By whether the posterior runs into the lower end of the prior, and into the upper."""
_STRONG_CORRELATION = 0.5
_MISFIT_CHANCE, _MISFIT_SIGMA = 1e-3, 3.0
_SHAPE_PARAMETERS = 4
"""About how many degrees of freedom the fit takes up."""


def judge(priors: Mapping[str, Prior], values: Values) -> tuple[dict[str, str], list[Note]]:
    """The status of each main parameter that is free, and notes on them."""
    statuses = {
        name: _STATUSES[priors[name].edges_reached(np.ravel(values[name]))]
        for name in PROFILE_PARAMETERS
        if name in priors
    }
    notes = []
    if statuses.get("r0", "constrained") != "constrained":
        notes.append(Note(f"r0_{statuses['r0']}"))
    if statuses.get("r0") in ("lower_limit", "unconstrained"):
        statuses["m0"] = _at_least(statuses["m0"])
        notes.append(Note("mass_follows_r0"))
    if statuses.get("outer") in ("lower_limit", "unconstrained"):
        statuses["m0"] = _at_least(statuses["m0"])
        notes.append(Note("no_outer_edge"))
    if statuses.get("inner") == "lower_limit" or statuses.get("outer") == "upper_limit":
        notes.append(Note("edge_cut_off"))
    if statuses["m0"] == "constrained":
        statuses["m0"] = "measured"
    if np.percentile(values["m0"], 50 if statuses["m0"] == "measured" else 5) > MOST_SOLIDS:
        notes.append(Note("heavy_disk"))
    return statuses, notes


def limits(statuses: Mapping[str, str], values: Values) -> dict[str, float]:
    """At 95%, as ``NAME_min`` or ``NAME_max``."""
    ends = {"lower_limit": ("min", LIMIT_RISK), "upper_limit": ("max", 1 - LIMIT_RISK)}
    return {
        f"{name}_{ends[status][0]}": float(np.quantile(values[name], ends[status][1]))
        for name, status in statuses.items()
        if status in ends
    }


def misfit(
    observed: ObservedProfile, match: Match, errors: np.ndarray, scatter: Any, residuals: np.ndarray
) -> Note | None:
    """From each sample's match and emission error, and the residuals of the median profile."""
    chi_squared = np.min(match.chi_squared + ((10**errors - match.factor) * match.precision) ** 2)
    count = observed.n_independent
    if chdtrc(max(count - _SHAPE_PARAMETERS, 1), max(chi_squared, 0.0)) < _MISFIT_CHANCE:
        worst = np.abs(residuals).argmax()
        return Note(
            "profile_misfit",
            chi_squared=float(chi_squared),
            count=count,
            sigma=float(abs(residuals[worst])),
            side="above" if residuals[worst] > 0 else "below",
            radius=float(observed.radii[worst]),
        )
    if np.median(np.abs(errors) - _MISFIT_SIGMA * scatter) > 1e-3:
        return Note("brightness_misfit", factor=float(10 ** np.median(errors)))
    return None


def correlation_notes(observed: ObservedProfile, residuals: np.ndarray) -> list[Note]:
    """A caution if points that were taken as independent are not."""
    correlation = residuals[1:] @ residuals[:-1] / max(residuals @ residuals, 1e-200)
    is_clear = correlation > max(_STRONG_CORRELATION, _MISFIT_SIGMA / np.sqrt(len(residuals)))
    if observed.view.fwhm or not is_clear:
        return []
    return [Note("correlated_residuals", correlation=float(correlation))]


def _at_least(status: str) -> str:
    return {"constrained": "lower_limit", "upper_limit": "unconstrained"}.get(status, status)
