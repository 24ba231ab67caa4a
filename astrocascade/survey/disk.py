"""The posterior and the status of one disk."""

from dataclasses import asdict, replace

import numpy as np
from scipy.optimize import minimize

from ..inference.likelihood import log10_or_dark, log_detection, log_limit
from ..inference.posterior import Posterior, Variable, build_posterior, mark_unconstrained
from ..inference.priors import Measured, Prior
from ..inference.sampler import Chain, Effort, sample
from ..inference.target import Target, Values
from .assumptions import Assumptions
from .laws import Law
from .quantities import KINDS, LABELS
from .stars import Star, quasi_random_values
from .verdict import ANY_MASS, CUT_OFF, LIMIT_RISK, Verdict, judge_detection, percentiles

EFFORT = Effort(n_walkers=96, n_particles=2000, n_effective=4000)
_TOO_BRIGHT_SIGMA = 3.0


class DiskProblem:
    """One luminosity, and all that is uncertain about the disk that has it."""

    def __init__(self, star: Star, law: Law, shared: dict[str, float | Prior]) -> None:
        self.star, self.law = star, law
        self.parameters = {**shared, **star.parameters}
        self.target = Target(self.parameters, self.log_likelihood)
        self._log_f, self._errors = star.log_f, star.f_errors

    def excess(self, values: Values) -> np.ndarray:
        """By how many dex the model is brighter than the observation."""
        return log10_or_dark(self.law.luminosity(values["age"], values)) - self._log_f

    def log_likelihood(self, values: Values) -> np.ndarray:
        if self.star.is_limit:
            return log_limit(self.excess(values), values["scatter"] ** 2)
        return log_detection(self.excess(values), *self._errors, values["scatter"] ** 2)

    def time_ratio(self, values: Values) -> np.ndarray:
        return self.law.time_ratio(values["age"], values)

    def solve(self, seed: int) -> tuple[Chain, Verdict]:
        chain = sample(self.target, seed, EFFORT)
        points = chain.points.reshape(-1, chain.points.shape[-1])
        if self.star.is_limit:
            verdict = self.judge_non_detection()
        elif (sigma := self._sigma_above_peak(points)) > _TOO_BRIGHT_SIGMA:
            verdict = Verdict(
                "too_bright", notes=[f"{sigma:.1f} sigma above the brightest cascade"]
            )
        else:
            samples = self.target.values(points)
            verdict = judge_detection(
                self.parameters, self.log_likelihood, self.time_ratio, samples, seed, EFFORT
            )
        verdict.converged &= chain.converged
        return chain, verdict

    def judge_non_detection(self) -> Verdict:
        """The limit is the lowest mass that would have been detected 19 times in 20."""
        log_masses = np.arange(*ANY_MASS.edges, 0.04)
        others = {name: item for name, item in self.parameters.items() if name != "m0"}
        values = {**quasi_random_values(others, 512), "m0": 10 ** log_masses[:, None]}
        unseen = np.exp(self.log_likelihood(values)).mean(axis=1)
        excluded = np.flatnonzero(unseen < LIMIT_RISK)
        if not excluded.size:
            note = (
                f"a disk of any mass stays under the limit in {unseen.min():.0%} of cases or more"
            )
            return Verdict("unconstrained", notes=[note])
        edge = [excluded[0], max(excluded[0] - 1, 0)]
        limit = 10 ** np.interp(LIMIT_RISK, unseen[edge], log_masses[edge])
        verdict = Verdict("upper_limit", {"m0_max": float(limit)})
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
            shortfall = np.minimum(self.excess(values), 0)
            variance = self._errors[0] ** 2 + values["scatter"] ** 2 + 1e-12
            return shortfall**2 / variance + np.sum(trial[..., is_measured] ** 2, axis=-1)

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


def fit_disk(star: Star, assumptions: Assumptions, seed: int) -> Posterior:
    """Sample one disk. The posterior's ``meta["row"]`` is its row in the table of masses."""
    problem = DiskProblem(star, assumptions.law, assumptions.parameters)
    chain, verdict = problem.solve(seed)
    values = problem.target.values(chain.points)
    derived = {
        "m_now": assumptions.law.mass(values["age"], values),
        "time_ratio": problem.time_ratio(values),
    }
    row = {"status": verdict.status, **verdict.masses, "plateau_share": verdict.plateau_share}
    if verdict.status in ("measured", "lower_limit") and CUT_OFF not in verdict.notes:
        row |= percentiles("m_now", derived["m_now"])

    classical = _classical_verdict(problem, assumptions, verdict, seed)
    if classical is not None:
        row["classical_status"] = classical.status
        row |= {k.replace("m0", "m0_classical"): v for k, v in classical.masses.items()}
    row["converged"] = verdict.converged and (classical is None or classical.converged)
    row["notes"] = "; ".join([*verdict.notes, *star.disk.notes, *star.notes])

    shown = [name for name in problem.target.priors if name in assumptions.parameters]
    if "age" in problem.target.priors:
        shown.append("age")
    variables = {
        name: Variable(samples, KINDS[name].unit, KINDS[name].label, log=bool(samples.min() > 0))
        for name, samples in derived.items()
    }
    meta = {"disk": asdict(star.disk), "assumed": assumptions.record(), "row": row, "shown": shown}
    posterior = build_posterior(problem.target, chain, seed, LABELS, meta, variables)
    posterior = replace(posterior, converged=bool(row["converged"]))
    return posterior if verdict.status == "measured" else mark_unconstrained(posterior, "m0")


def _classical_verdict(
    problem: DiskProblem, assumptions: Assumptions, verdict: Verdict, seed: int
) -> Verdict | None:
    """The verdict with γ = 0. A simulation has no such counterpart."""
    if assumptions.name == "simulation":
        return None
    if assumptions.parameters.get("gamma", 0.0) == 0.0:
        return verdict
    classical = DiskProblem(problem.star, problem.law, {**assumptions.parameters, "gamma": 0.0})
    return classical.judge_non_detection() if problem.star.is_limit else classical.solve(seed)[1]


def _searched_range(prior: Prior) -> tuple[float, float]:
    if isinstance(prior, Measured):
        return -30.0, 30.0
    return prior.edges if np.isfinite(prior.edges).all() else tuple(prior.quantile(_TAILS))


_TAILS = np.array([1e-3, 1 - 1e-3])
