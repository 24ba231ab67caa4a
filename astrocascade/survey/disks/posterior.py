"""One disk's verdict under each law, and its chain under the first."""

from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

from ..._parallel import ChangedInTransit
from ...exceptions import InputError
from ...inference.posterior import (
    Posterior,
    build_posterior,
    mark_unconstrained,
    mark_unconverged,
    percentiles,
    rounded,
)
from ...inference.priors import central_values
from ...inference.sampler import Chain, Effort, sample
from ...inference.target import Target, Values
from ...inference.variable import Variable
from ...results.wording import FIRST, Note, beside_first, joined
from ..fitted.disk import FittedDisk
from ..fitted.record import model_record
from ..fitted.spectrum import with_spectrum
from ..observables import OBSERVABLES
from ..predictions import predict_unfitted
from ..sample import PreparedDisk, prepare_disk
from ..setup.assumptions import Assumptions, require_free_mass
from ..setup.quantities import KINDS
from .laws import Laws
from .least import find_least
from .notes import assess, needed_eccentricities
from .problem import DiskProblem, law_fingerprint
from .tracks import with_disk_band
from .unknowns import main_unknown
from .verdict import Verdict

EFFORT = Effort(n_walkers=96, n_particles=2000, n_effective=5100, n_tries=3)
_FEW_SAMPLES = 4000


def fit_disk(disk: PreparedDisk, laws: Laws, seed: int, fingerprints: list[str]) -> Posterior:
    """The posterior's ``meta`` holds its ``"row"`` of the table, and each law's ``"notes"``.

    ``fingerprints`` are `own_fingerprints`, as the process that sent this task found them.
    """
    if own_fingerprints(disk, laws.all) != fingerprints:
        raise ChangedInTransit
    problem = DiskProblem(disk, laws.first)
    verdict = assess(problem)
    others = {
        label: verdict if laws.repeats_first(law) else _verdict_under(law, disk)
        for label, law in laws.others.items()
    }
    posterior = _sample(problem, verdict, seed)

    for label in laws.beside:
        if not others[label].converged:
            posterior = mark_unconverged(posterior, f"the {label} law's grid has too few points")
    notes = {label: other.notes for label, other in others.items()}
    row = _row(problem, verdict, posterior)
    row["notes"] = joined(
        [*verdict.notes, *beside_first(verdict.notes, notes), *disk.observed.notes]
    )
    for label, other in others.items():
        row[f"{label}_status"] = other.status
        row[f"{label}_notes"] = joined([*other.notes, *disk.observed.notes])
        row |= {name.replace("m0", f"m0_{label}"): mass for name, mass in other.masses.items()}
    quoted = {FIRST: verdict, **others}[laws.quoted]
    row |= _main_unknown(quoted, disk, laws.labelled[laws.quoted])
    if laws.marginal and quoted.needs_dust:
        row |= _least_under(laws.marginal, disk)
    posterior.meta.update(row=row, notes={FIRST: verdict.notes, **notes})
    if disk.observed.fluxes:
        with suppress(InputError):  # as for a row that does not say what heats its dust
            posterior = with_spectrum(posterior, FittedDisk.of(posterior, laws.first.law))
    return posterior


def own_fingerprints(disk: PreparedDisk, laws: list[Assumptions]) -> list[str]:
    """For each law, what it gives for this disk if it has a user's code; and else nothing."""
    found = []
    for assumed in laws:
        try:
            is_own = not assumed.law.is_ours
            problem = DiskProblem(prepare_disk(disk.observed, assumed), assumed) if is_own else None
            found.append(law_fingerprint(problem) if problem else "")
        except InputError:  # the row's own fit says why
            found.append("")
    return found


def check_chain(posterior: Posterior, verdict: Verdict) -> Posterior:
    """Flag a chain that the likelihood's grid does not bear out, or a mass that is not measured."""
    if not verdict.converged:
        posterior = mark_unconverged(posterior, "the likelihood's grid has too few points")
    if not verdict.agrees_with(posterior.samples["m0"].value):
        posterior = mark_unconverged(posterior, "its masses disagree with the likelihood's grid")
    return posterior if verdict.status == "measured" else mark_unconstrained(posterior, "m0")


def _verdict_under(assumed: Assumptions, disk: PreparedDisk) -> Verdict:
    """If that law cannot fit the disk, the status is empty."""
    try:
        return assess(DiskProblem(prepare_disk(disk.observed, assumed), assumed))
    except InputError as error:
        return Verdict("", require_free_mass(assumed), notes=[Note("refused", text=str(error))])


def _least_under(assumed: Assumptions, disk: PreparedDisk) -> dict[str, Any]:
    try:
        least = find_least(DiskProblem(prepare_disk(disk.observed, assumed), assumed))
    except InputError:  # that law's notes say why
        return {}
    return least.columns if least else {}


def _main_unknown(verdict: Verdict, disk: PreparedDisk, assumed: Assumptions) -> dict[str, Any]:
    if not verdict.unknowns:
        return {}
    (scatter,) = central_values({"scatter": disk.observable.scatter(assumed)}).values()
    name, share = main_unknown(verdict.unknowns, disk.observable.dex_error, scatter)
    return {"main_unknown": name, "main_unknown_share": share}


def _sample(problem: DiskProblem, verdict: Verdict, seed: int) -> Posterior:
    disk, assumed = problem.disk, problem.assumed
    parameters = {**problem.parameters, "m0": verdict.prior}
    target = Target(parameters, problem.log_likelihood)
    chain = sample(target, seed, EFFORT)
    few = target.values(_thinned(chain))

    shown = [k for k in target.priors if k in (*assumed.parameters, *assumed.row_kinds, "age")]
    meta: dict[str, Any] = {
        "disk": asdict(disk.observed),
        "assumed": assumed.record(),
        "model": model_record(assumed, disk.observed, parameters),
        "shown": shown,
    }
    # A non-detection predicts no more than the prior does.
    meta["predictions"] = (
        predict_unfitted(disk.observed, assumed, few) if verdict.needs_dust else []
    )
    derived = _derived(problem, target.values(chain.points))
    posterior = rounded(build_posterior(target, chain, seed, assumed.labels, meta, derived))
    return check_chain(with_disk_band(posterior, disk, assumed.law, few), verdict)


def _derived(problem: DiskProblem, values: Values) -> dict[str, Variable]:
    """The mass left and t/τ0, if the law has them."""
    law = problem.assumed.law
    found = {"m_now": law.mass(values["age"], values)}
    found["time_ratio"] = law.time_ratio(values["age"], values)
    return {
        name: Variable(samples, KINDS[name].unit, KINDS[name].label, log=bool(samples.min() > 0))
        for name, samples in found.items()
        if samples is not None
    }


def _row(problem: DiskProblem, verdict: Verdict, posterior: Posterior) -> dict[str, Any]:
    row: dict[str, Any] = {"status": verdict.status, **verdict.masses}
    row["assumed_r0"] = problem.r0
    row |= {"plateau_share": verdict.plateau_share, "converged": posterior.converged}
    row |= needed_eccentricities(problem, verdict)
    for kind in OBSERVABLES.values():
        row |= kind.columns(problem.disk.observed, problem.assumed.law, verdict.samples)
    # From the samples as they are stored, so that the table can be found again from them.
    samples = posterior.samples
    if verdict.status == "measured":
        row |= percentiles("m0", samples["m0"].value)
    if verdict.needs_dust and verdict.posterior is not None and "m_now" in samples.colnames:
        row |= percentiles("m_now", samples["m_now"].value)
    return row


def _thinned(chain: Chain) -> np.ndarray:
    """Points from all over a chain."""
    points = chain.points.reshape(-1, chain.points.shape[-1])
    return points[np.linspace(0, len(points) - 1, min(len(points), _FEW_SAMPLES)).astype(int)]
