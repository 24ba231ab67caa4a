"""From the posteriors of single disks to the tables and sentences of a result."""

from typing import Any

from ...inference.posterior import Posterior
from ...results.citations import LEAST_MASS_CITATION
from ...results.tables import mass_table
from ...results.wording import (
    FIRST,
    beside_first,
    first_doubts,
    mass_cautions,
    mass_findings,
    prediction_findings,
)
from ..job import Findings
from ..predictions import prediction_tables
from ..sample import ON_ERRORS, Sample
from ..setup.assumptions import Assumptions
from .laws import Laws
from .tracks import track_table


def gather(
    posteriors: dict[str, Posterior], sample: Sample, laws: Laws, lost: list[int]
) -> Findings:
    metas = [posterior.meta for posterior in posteriors.values()]
    rows = [{"row": meta["number"], "name": meta["name"], **meta["row"]} for meta in metas]
    predictions = [row for meta in metas for row in meta["predictions"]]
    notes = [{label: meta["notes"][label] for label in laws.labelled} for meta in metas]
    stated = {label: sample.as_applied(law) for label, law in laws.labelled.items()}
    names = {label: laws.first.label if label == FIRST else label for label in stated}
    lines = {label: law.lines() for label, law in stated.items()}
    first_lines = lines.pop(FIRST)
    missing = list(map(str, laws.missing))

    citations = [citation for law in laws.all for citation in law.citations] + sample.citations
    quoted = {}
    if laws.marginal:
        citations.append(LEAST_MASS_CITATION)
        quoted = _of_quoted(stated[laws.quoted], sample) | {"laws": laws.shown}
    are_marginal = {label: law.choice.is_marginal for label, law in laws.others.items()}
    shown_notes = [{label: own[label] for label in laws.shown} for own in notes]
    return Findings(
        tables={
            "masses": mass_table(
                rows, laws.first.label, are_marginal, has_least=bool(laws.marginal)
            ),
            **prediction_tables(predictions),
            "tracks": track_table(sample.disks, laws.first),
        },
        posteriors=posteriors,
        fitted=[disk.observed for disk in sample.disks],
        skipped=sample.skipped,
        assumptions=[*first_lines, *beside_first(first_lines, lines, "[{}] {}"), *sample.lines],
        in_brief={
            "assumptions": [
                *_in_brief({names[k]: stated[k] for k in laws.shown}),
                *(line for line in sample.lines if line != ON_ERRORS),
            ],
            "findings": prediction_findings(predictions),
            "cautions": [*mass_cautions(rows, shown_notes, names, laws.quoted), *missing],
        },
        law=laws.first.label,
        quoted=quoted,
        findings=[
            *mass_findings(rows, laws.first.label, laws.beside),
            *prediction_findings(predictions),
        ],
        cautions=[*mass_cautions(rows, notes, names, laws.quoted), *missing],
        doubts=first_doubts(notes),
        other_laws=list(laws.beside),
        assumed_r0=stated[FIRST].r0,
        citations=citations,
        implied=sample.implied,
        lost=lost,
    )


def _in_brief(laws: dict[str, Assumptions]) -> list[str]:
    """A line for each law, which leaves out what it shares with the first of them."""
    lines: list[str] = []
    lead = next(iter(laws.values()))
    for name, law in laws.items():
        parts = [part for part in law.in_brief if law is lead or part not in lead.in_brief]
        lines.append(f"{name} law: {'; '.join(parts) or 'the same'}")
    return lines


def _of_quoted(law: Assumptions, sample: Sample) -> dict[str, Any]:
    """What a paper should say of the marginal law."""
    model = law.law.fitted
    ring = model if model._is_ring else model.law
    belt = "one ring" if model._is_ring else "independent annuli"
    quoted = {"belt": belt, "strength": ring._strength.with_sources, "parameters": law.stated}
    if sample.implied:
        quoted["of_fluxes"] = {name: law.describe(name, v) for name, v in law.of_fluxes.items()}
    return quoted
