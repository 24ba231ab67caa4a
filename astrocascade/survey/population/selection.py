"""Which disks a population fit uses, and what that says about its meaning."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import scipy
from astropy import units as u

from ...catalog import Catalog, SkippedRow
from ...catalog.raw import CUT_BY_SERVER
from ...exceptions import InputError
from ...inference.priors import Prior
from ...results.wording import Note
from ..sample import PreparedDisk, Sample, prepare_disks, require_rows
from ..setup.assumptions import Assumptions
from ..setup.quantities import read_value
from .likelihood import SMALLEST_SCATTER
from .problem import population_parameters

DEFAULT_RADII = (10 * u.au, 300 * u.au)
_FEW_LIMITS = 0.25
"""Real surveys detect a disk around well under three stars in four."""
_UNEVEN = 0.2
"""A difference between the shares lost that earns a caution, even where it could be chance."""


def read_threshold(given: Any) -> float | None:
    return None if given is None else read_value("threshold", given)


def select_disks(catalog: Catalog, assumed: Assumptions, threshold: float | None) -> Sample:
    """The disks to fit. The sample's lines state every assumption."""
    parameters = population_parameters(assumed)
    sample = prepare_disks(catalog, assumed)
    disks, skipped = sample.disks, list(sample.skipped)
    n_limits, is_cut = sum(disk.is_limit for disk in disks), CUT_BY_SERVER in catalog.notes
    if n_limits == len(disks):
        raise InputError("Every row is an upper limit; a population fit needs a detection.")
    lines = sample.as_applied(assumed).lines(without="m0")
    lines.append("log10 of M0 in Earth masses is normal; the other parameters are shared by all")
    lines += [
        f"{k}: {assumed.describe(k, v)}" for k, v in parameters.items() if k.startswith("log_m0")
    ]
    scatter = parameters["scatter"]
    if (scatter.low if isinstance(scatter, Prior) else scatter) < SMALLEST_SCATTER:
        lines.append(f"a scatter under {SMALLEST_SCATTER} dex counts as that, the grid's limit")
    if threshold is not None and sample.implied:
        raise InputError(
            "threshold is a limit on f, and does not apply to fluxes. List the fluxes of the "
            "undetected stars in the table instead."
        )
    if threshold is not None:
        reasons = {disk.observed: _why_unselected(disk, threshold) for disk in disks}
        skipped += [SkippedRow(d.row, d.name, reason) for d, reason in reasons.items() if reason]
        disks = [disk for disk in disks if not reasons[disk.observed]]
        require_rows(disks, skipped)
        lines.append(f"selection: a star is in the table if, and only if, f > {threshold:g}")
    elif n_limits and (skipped or is_cut):
        lines.append("selection: stars are missing from the fit, and taken to be like those in it")
    elif n_limits:
        lines.append("selection: the table holds every star observed, detected or not")
    if len(disks) < 3:
        raise InputError(f"A population fit needs 3 or more stars, not {len(disks)}.")
    cautions = [] if threshold is not None else _on_selection(sample)
    if is_cut:
        cautions.append(Note("cut_table"))
    return replace(
        sample,
        disks=disks,
        skipped=skipped,
        lines=[*lines, *sample.lines],
        cautions=[*map(str, cautions), *sample.cautions],
    )


def _on_selection(sample: Sample) -> list[Note]:
    """For a fit without a threshold, which takes its stars to be chosen blind to their dust."""
    limits = sum(disk.is_limit for disk in sample.disks)
    notes = _on_losses(limits, len(sample.disks) - limits, sample.lost)
    if not limits and False not in sample.lost:
        notes.append(Note("detections_only"))
    elif limits and (share := limits / len(sample.disks)) < _FEW_LIMITS:
        notes.append(Note("few_limits", share=share))
    return notes


def _on_losses(limits: int, detections: int, lost: Sequence[bool | None]) -> list[Note]:
    """From the numbers that are fitted, and whether each lost star shows dust."""
    notes = []
    lost_limits, lost_detections, unknown = (lost.count(kind) for kind in (False, True, None))
    if limits + lost_limits:
        counts = [[lost_limits, limits], [lost_detections, detections]]
        limit_rate, detection_rate = (gone / (gone + kept) for gone, kept in counts)
        gap = limit_rate - detection_rate
        if abs(gap) > _UNEVEN or scipy.stats.fisher_exact(counts).pvalue < 0.05:
            note = Note(
                "uneven_losses",
                lost_limits=lost_limits,
                limits=limits + lost_limits,
                lost_detections=lost_detections,
                detections=detections + lost_detections,
                direction="high" if gap > 0 else "low",
            )
            notes.append(note)
    if unknown > _UNEVEN * (unknown + limits):
        notes.append(Note("unknown_losses", count=unknown))
    return notes


def _why_unselected(disk: PreparedDisk, threshold: float) -> str:
    if disk.is_limit:
        return "it is an upper limit, and a fit with a threshold uses the detections only"
    return "f is below the detection threshold" if disk.f.value < threshold else ""
