"""From a profile's posterior to the tables and sentences of a result."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...catalog.profile import Profile
from ...inference.posterior import PERCENTILES, Posterior
from ...inference.priors import split_fixed
from ...results.tables import (
    PROFILE_COLUMNS,
    interval_columns,
    make_table,
    parameter_rows,
    parameter_table,
)
from ...results.wording import PROFILE_PARAMETERS, Note, parameter_findings
from ..fitted.disk import FittedDisk
from ..job import Findings
from ..sample import citations_for
from ..setup.assumptions import Assumptions
from .posterior import EDGE_KINDS, fitted_profiles
from .problem import ProfileProblem

_SAMPLES = 500
_QUOTED = ("measured", "constrained")
_FIRST = (*PROFILE_PARAMETERS, "radius", "width")


def gather(
    problem: ProfileProblem,
    posterior: Posterior,
    profile: Profile,
    assumed: Assumptions,
    lines: list[str],
    notes: list[Note],
    cautions: list[Note],
) -> Findings:
    """``lines`` state the edges and the star. The ``notes`` and ``cautions`` are on the data."""
    meta, fitted = posterior.meta, FittedDisk.of(posterior, problem.law)
    rows = _parameter_rows(problem, posterior, assumed)
    of_fit = [meta["misfit"]] if "misfit" in meta else []
    of_fit += [str(Note(**note)) for note in meta["notes"]]
    law = assumed.label.removeprefix("extended_")
    return Findings(
        tables={
            "parameters": parameter_table(rows),
            "residuals": _residuals(problem, fitted, profile),
        },
        posteriors={fitted.observed.name: posterior},
        fitted=[fitted.observed],
        skipped=profile.skipped,
        assumptions=[*assumed.lines(), *lines, *map(str, notes)],
        in_brief={"assumptions": [f"{law} law: {'; '.join(assumed.in_brief)}", *map(str, notes)]},
        findings=parameter_findings([row for row in rows if row["parameter"] in _FIRST]),
        cautions=[*of_fit, *map(str, cautions)],
        doubts=meta["doubts"],
        assumed_r0="" if "r0" in posterior.priors else assumed.r0,
        citations=[*assumed.citations, *citations_for(notes)],
        law=law,
    )


def _parameter_rows(
    problem: ProfileProblem, posterior: Posterior, assumed: Assumptions
) -> list[dict[str, Any]]:
    kinds, (fixed, _) = assumed.kinds | EDGE_KINDS, split_fixed(problem.parameters)
    rows = parameter_rows(posterior, {k: (v, str(kinds[k].unit)) for k, v in fixed.items()})
    statuses, limits = posterior.meta["statuses"], posterior.meta["row"]
    for row in rows:
        name = row["parameter"]
        if "misfit" in posterior.meta:
            row["status"] = row["status"] if name in fixed else "poor_fit"
        elif name in statuses:
            row["status"] = statuses[name]
            if row["status"] not in _QUOTED:  # its percentiles are the prior's
                limit = limits.get(f"{name}_min", limits.get(f"{name}_max"))
                row.update(lo=None, median=None, hi=None, limit=limit)
        elif name in ("radius", "width", "m_now") and _rests_on_prior(name, statuses):
            row.update(lo=None, median=None, hi=None, status="unconstrained")
    return sorted(rows, key=lambda row: (*_FIRST, row["parameter"]).index(row["parameter"]))


def _rests_on_prior(derived: str, statuses: Mapping[str, str]) -> bool:
    sources = ("m0",) if derived == "m_now" else EDGE_KINDS
    return any(statuses.get(k, "measured") not in _QUOTED for k in sources)


def _residuals(problem: ProfileProblem, fitted: FittedDisk, profile: Profile) -> Any:
    observed = problem.observed
    band = np.percentile(fitted_profiles(problem, fitted.some(_SAMPLES)), PERCENTILES, axis=0)
    columns = {
        "row": profile.rows,
        "radius": observed.radii,
        "brightness": observed.brightness,
        "brightness_err": observed.errors,
        **dict(zip(interval_columns("model"), band, strict=True)),
        "residual": (observed.brightness - band[1]) / observed.errors,
    }
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return make_table(rows, PROFILE_COLUMNS)
