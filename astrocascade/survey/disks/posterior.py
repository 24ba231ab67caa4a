"""The posterior and the status of one disk."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
from scipy.optimize import minimize

from ...exceptions import InputError
from ...inference.importance import Draws, draw
from ...inference.posterior import (
    Posterior,
    build_posterior,
    mark_unconstrained,
    mark_unconverged,
    rounded,
)
from ...inference.priors import Measured, Prior, quasi_random_values
from ...inference.sampler import Effort, sample
from ...inference.target import Target, Values, in_batches
from ...inference.variable import Variable
from ...physics.checks import TOO_THICK
from ..predictions import millimetre_dust_mass, predict_unfitted
from ..sample import PreparedDisk, check_within_law, is_too_thick, prepare_disk
from ..setup.assumptions import Assumptions
from ..setup.quantities import KINDS
from .notes import needed_eccentricities, note_on_drag, note_on_supply
from .tracks import with_disk_band
from .verdict import ANY_MASS, CUT_OFF, LIMIT_RISK, Verdict, judge_detection, percentiles

EFFORT = Effort(n_walkers=96, n_particles=2000, n_effective=5100, n_tries=3)
_TOO_BRIGHT_SIGMA = 3.0


class DiskProblem:
    """One row's f or fluxes, and all that is uncertain about the disk that has them."""

    def __init__(self, disk: PreparedDisk, assumptions: Assumptions) -> None:
        check_within_law(assumptions, disk.parameters, not disk.is_limit)
        self.disk, self.law = disk, assumptions.law
        self.parameters = {**assumptions.parameters, **disk.parameters}
        self.target = Target(self.parameters, self.log_likelihood)

    def predict(self, values: Values) -> np.ndarray:
        return self.disk.datum.predict(self.law, values)

    def log_likelihood(self, values: Values) -> np.ndarray:
        return self.disk.datum.log_likelihood(self.predict(values), values)

    def on_plateau(self, values: Values) -> np.ndarray:
        return self.law.on_plateau(values["age"], values)

    def judge(self, draws: Draws, seed: int) -> Verdict:
        points = draws.points.reshape(-1, draws.points.shape[-1])
        if self.disk.is_limit:
            verdict = self.judge_non_detection()
        elif (sigma := self._sigma_above_peak(points)) > _TOO_BRIGHT_SIGMA:
            verdict = Verdict(
                "too_bright", notes=[f"{sigma:.1f} sigma above the brightest cascade"]
            )
        else:
            samples = self.target.values(points)
            verdict = judge_detection(
                self.parameters, self.log_likelihood, self.on_plateau, samples, seed, EFFORT
            )
            if verdict.status == "unconstrained":  # the mass can only make the disk too bright
                notes, verdict = verdict.notes, self.judge_non_detection()
                verdict.notes[:0] = notes
            else:
                verdict.doubts = self.law.doubts(samples["age"], samples)
                few = self.target.values(_thinned(points))
                verdict.doubts += self.disk.datum.doubts(self.predict(few), few)
        verdict.converged &= draws.converged
        mass = verdict.masses.get("m0", verdict.masses.get("m0_min", 0.0))
        verdict.supply = note_on_supply(self.law, self.parameters, mass)
        return verdict

    def judge_non_detection(self) -> Verdict:
        """The limit is the lowest mass that would have been detected 19 times in 20."""
        log_masses = np.arange(*ANY_MASS.edges, 0.04)
        others = {name: item for name, item in self.parameters.items() if name != "m0"}
        values = quasi_random_values(others, 512)

        def chance_unseen(some: Values) -> np.ndarray:
            grid = {**values, "m0": some["m0"][:, None]}
            return self.disk.datum.chance_unseen(self.predict(grid), grid).mean(axis=1)

        with np.errstate(all="ignore"):
            unseen = in_batches(chance_unseen, {"m0": 10**log_masses}, 1000)
        unseen = np.nan_to_num(unseen, nan=1.0)  # a mass that the law refuses is not excluded
        excluded = np.flatnonzero(unseen < LIMIT_RISK)
        if not excluded.size:
            note = (
                f"a disk of any mass stays under the limit in {unseen.min():.0%} of cases or more"
            )
            return Verdict("unconstrained", notes=[note])
        edge = [excluded[0], max(excluded[0] - 1, 0)]
        limit = 10 ** np.interp(LIMIT_RISK, unseen[edge], log_masses[edge])
        verdict = Verdict("upper_limit", {"m0_max": float(limit)})
        verdict.doubts = self.law.doubts(values["age"], {**values, "m0": limit})
        heavy = 10 ** log_masses[excluded[-1]]
        if heavy < self.target.priors["m0"].high:
            verdict.notes.append(
                f"disks above {heavy:.2g} earthMass would have faded below the limit, too"
            )
        return verdict

    def _sigma_above_peak(self, points: np.ndarray) -> float:
        """How far the best model of any mass falls short, counting every measurement's error.

        It stops looking once it has a model that is bright enough.
        """
        priors = list(self.target.priors.values())
        is_measured = np.array([isinstance(prior, Measured) for prior in priors])

        def chi_squared(trial: np.ndarray) -> np.ndarray:
            values = self.target.values(trial)
            shortfall = np.minimum(self.disk.datum.pull(self.predict(values), values), 0)
            return shortfall**2 + np.sum(trial[..., is_measured] ** 2, axis=-1)

        points = _thinned(points)
        misfits = chi_squared(points)
        best = misfits.min()
        if best > _TOO_BRIGHT_SIGMA**2:
            bounds = [
                ANY_MASS.edges if name == "m0" else _searched_range(prior)
                for name, prior in self.target.priors.items()
            ]
            start = np.clip(points[misfits.argmin()], *np.transpose(bounds))
            best = min(best, minimize(chi_squared, start, bounds=bounds, method="L-BFGS-B").fun)
        return float(np.sqrt(best))


def fit_disk(
    disk: PreparedDisk, assumptions: Assumptions, also: Mapping[str, Assumptions], seed: int
) -> Posterior:
    """Sample one disk. The posterior's ``meta["row"]`` is its row in the table of masses."""
    problem, law = DiskProblem(disk, assumptions), assumptions.law
    chain = sample(problem.target, seed, EFFORT)
    verdict = problem.judge(Draws(chain.points, chain.converged), seed)
    values = problem.target.values(chain.points)
    derived = {
        name: samples
        for name, find in {"m_now": law.mass, "time_ratio": law.time_ratio}.items()
        if (samples := find(values["age"], values)) is not None
    }
    row: dict[str, Any] = {"status": verdict.status, **verdict.masses}
    row["plateau_share"] = verdict.plateau_share

    few = problem.target.values(_thinned(chain.points))
    row |= millimetre_dust_mass(disk.observed, few, law.widest)
    row |= needed_eccentricities(law, problem.parameters, values)
    notes, unconverged = [*verdict.notes, *verdict.supply, *verdict.doubts], []
    other_doubts = []
    for label, other in also.items():
        is_same = other.record() == assumptions.record()
        second = verdict if is_same else _second_verdict(problem, chain.points, other, seed)
        row[f"{label}_status"] = second.status
        row |= {k.replace("m0", f"m0_{label}"): v for k, v in second.masses.items()}
        if not is_same:
            doubts = second.notes if not second.status else second.doubts
            doubts = [f"{label}: {doubt}" for doubt in doubts if doubt not in verdict.doubts]
            notes += [*(f"{label}: {note}" for note in second.supply), *doubts]
            other_doubts += doubts
        unconverged += [label] * (not second.converged)
    row["converged"] = verdict.converged and not unconverged
    drag = note_on_drag(law, problem.parameters, disk.datum.f.value, verdict.masses)
    notes, row["drag_matters"] = notes + drag, bool(drag)
    notes += [TOO_THICK] * is_too_thick(disk.datum.f)
    row["notes"] = "; ".join(n.rstrip(".") for n in [*notes, *disk.observed.notes, *disk.notes])

    shown = [name for name in problem.target.priors if name in assumptions.parameters]
    if "age" in problem.target.priors:
        shown.append("age")
    variables = {
        name: Variable(samples, KINDS[name].unit, KINDS[name].label, log=bool(samples.min() > 0))
        for name, samples in derived.items()
    }
    meta: dict[str, Any] = {
        "disk": asdict(disk.observed),
        "assumed": assumptions.record(),
        "row": row,
    }
    meta |= {"shown": shown, "doubts": verdict.doubts, "other_doubts": other_doubts}
    # A non-detection predicts no more than the prior does.
    meta["predictions"] = [] if disk.is_limit else predict_unfitted(disk.observed, assumptions, few)
    posterior = build_posterior(problem.target, chain, seed, assumptions.labels, meta, variables)
    posterior = with_disk_band(rounded(posterior), disk, law, few)
    # From the samples as they are stored, so that the table can be found again from them.
    has_mass = verdict.status in ("measured", "lower_limit") and CUT_OFF not in verdict.notes
    samples = posterior.samples
    for name in ["m0"] * ("m0" in row) + ["m_now"] * (has_mass and "m_now" in derived):
        posterior.meta["row"] |= percentiles(name, samples[name].value)
    if not row["converged"]:
        cause = f"the {unconverged[0]} law" if verdict.converged else "its limit or its plateau"
        posterior = mark_unconverged(posterior, f"the chain for {cause} is too short")
    return posterior if verdict.status == "measured" else mark_unconstrained(posterior, "m0")


def _second_verdict(
    first: DiskProblem, points: np.ndarray, assumptions: Assumptions, seed: int
) -> Verdict:
    """Another law's verdict. If that law cannot fit the disk, its status is empty."""
    try:
        problem = DiskProblem(prepare_disk(first.disk.observed, assumptions), assumptions)
        if first.disk.is_limit:
            return problem.judge_non_detection()
        are_alike = list(problem.target.priors.items()) == list(first.target.priors.items())
        guide = points.reshape(-1, points.shape[-1]) if are_alike else None
        return problem.judge(draw(problem.target, seed, EFFORT, guide), seed)
    except InputError as error:
        return Verdict("", notes=[str(error)])


def _thinned(points: np.ndarray) -> np.ndarray:
    """A few thousand from all over a chain."""
    points = points.reshape(-1, points.shape[-1])
    return points[np.linspace(0, len(points) - 1, min(len(points), 4000)).astype(int)]


def _searched_range(prior: Prior) -> tuple[float, float]:
    if isinstance(prior, Measured):
        return -30.0, 30.0
    return prior.edges if np.isfinite(prior.edges).all() else tuple(prior.quantile(_TAILS))


_TAILS = np.array([1e-3, 1 - 1e-3])
