"""What a posterior says about an initial mass: a measurement, a limit or nothing."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...inference.importance import draw
from ...inference.posterior import PERCENTILES
from ...inference.priors import Prior, Uniform
from ...inference.sampler import Effort
from ...inference.target import Target, Values
from ...physics.plateau import PLATEAU_SHARE
from ..setup.quantities import KINDS, USUAL_MASSES

ANY_MASS = Uniform(*KINDS["m0"].allowed, log=True)
"""Limits are found under this prior, so that they do not move with the user's."""
LIMIT_RISK = 0.05
CUT_OFF = "the mass runs into an end of its prior; widen --m0"
NEEDS_NO_MASS = "the law explains the dust without this mass"

STATUS_MEANINGS = {
    "measured": "the luminosity fixes the mass",
    "lower_limit": "any heavier disk would look much the same; 95% limit in m0_min",
    "upper_limit": "95% limit in m0_max",
    "unconstrained": "the datum excludes no mass",
    "too_bright": "over 3 sigma brighter than any steady cascade at that age",
}


@dataclass
class Verdict:
    """Masses are in Earth masses, under the names of their columns."""

    status: str
    masses: dict[str, float] = field(default_factory=dict)
    plateau_share: float | None = None
    notes: list[str] = field(default_factory=list)
    converged: bool = True
    doubts: list[str] = field(default_factory=list)
    """Why the law itself may not hold for this disk."""
    supply: list[str] = field(default_factory=list)
    """A note if the mass is more than a protoplanetary disk can supply."""


def percentiles(name: str, values: np.ndarray) -> dict[str, float]:
    """``name_lo``, ``name`` and ``name_hi``."""
    found = np.percentile(values, PERCENTILES).tolist()
    return dict(zip((f"{name}_lo", name, f"{name}_hi"), found, strict=True))


def judge_detection(
    parameters: Mapping[str, float | Prior],
    log_likelihood: Callable[[Values], np.ndarray],
    on_plateau: Callable[[Values], np.ndarray],
    samples: Values,
    seed: int,
    effort: Effort,
) -> Verdict:
    """The verdict on detected dust, from ``samples`` of the posterior."""
    prior = parameters["m0"]
    assert isinstance(prior, Prior)
    forgotten = on_plateau(samples)
    share = float(forgotten.mean())
    verdict = Verdict("lower_limit", plateau_share=share)
    at_lower_end = prior.edges_reached(samples["m0"])[0]
    at_upper_end = share <= PLATEAU_SHARE and prior.edges_reached(samples["m0"][~forgotten])[1]
    if at_lower_end or at_upper_end:
        verdict.notes.append(CUT_OFF)
        if share <= PLATEAU_SHARE and not at_upper_end:
            verdict.status = "upper_limit"
    elif share <= PLATEAU_SHARE:
        if not (isinstance(prior, Uniform) and prior.high >= USUAL_MASSES.high):
            usual = Target({**parameters, "m0": USUAL_MASSES}, log_likelihood)
            chain = draw(usual, seed, effort)
            share = float(np.mean(on_plateau(usual.values(chain.points))))
            verdict.converged = chain.converged
        if share <= PLATEAU_SHARE:
            return replace(verdict, status="measured", masses=percentiles("m0", samples["m0"]))
        verdict.plateau_share = share
        verdict.notes.append("only the prior on m0 keeps the mass off the plateau")

    def on_rising_branch(values: Values) -> np.ndarray:
        return np.where(on_plateau(values), -np.inf, log_likelihood(values))

    rising = Target({**parameters, "m0": ANY_MASS}, on_rising_branch)
    chain = draw(rising, seed, effort)
    masses = rising.values(chain.points)["m0"]
    if ANY_MASS.edges_reached(masses)[0]:
        return Verdict("unconstrained", notes=[NEEDS_NO_MASS], converged=chain.converged)
    column, level = ("m0_min", LIMIT_RISK)
    if verdict.status == "upper_limit":
        column, level = ("m0_max", 1 - LIMIT_RISK)
    verdict.masses[column] = float(np.quantile(masses, level))
    verdict.converged &= chain.converged
    return verdict
