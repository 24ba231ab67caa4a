"""Which stars a population fit uses, and what that says about its meaning."""

from dataclasses import replace
from typing import Any

from astropy import units as u

from ...catalog import Catalog, SkippedRow
from ...exceptions import InputError
from ...inference.priors import Prior
from ..assumptions import Assumptions
from ..quantities import describe, read_value
from ..stars import Sample, Star, prepare_stars, require_rows
from .likelihood import SMALLEST_SCATTER
from .problem import population_parameters

DEFAULT_RADII = (10 * u.au, 300 * u.au)
_FEW_LIMITS = 0.25
"""Real surveys detect a disk around well under three stars in four."""
DETECTIONS_ONLY = (
    "The table has no upper limits and no --threshold was given, so the result describes the "
    "detected disks and NOT the population that they were drawn from."
)


def read_threshold(given: Any) -> float | None:
    return None if given is None else read_value("threshold", given)


def select_stars(catalog: Catalog, assumed: Assumptions, threshold: float | None) -> Sample:
    """The stars to fit. The sample's lines state every assumption."""
    parameters = population_parameters(assumed)
    sample = prepare_stars(catalog, assumed)
    stars, skipped = sample.stars, list(sample.skipped)
    n_limits = sum(star.is_limit for star in stars)
    if n_limits == len(stars):
        raise InputError("Every row is an upper limit; a population fit needs a detection.")
    lines = [line for line in assumed.lines() if not line.startswith("m0 ")]
    lines.append("log10 of M0 in Earth masses is normal; the other parameters are shared by all")
    lines += [f"{k}: {describe(k, v)}" for k, v in parameters.items() if k.startswith("log_m0")]
    scatter = parameters["scatter"]
    if (scatter.low if isinstance(scatter, Prior) else scatter) < SMALLEST_SCATTER:
        lines.append(f"a scatter under {SMALLEST_SCATTER} dex counts as that, the grid's limit")
    if threshold is not None:
        reasons = {star.disk: _why_unselected(star, threshold) for star in stars}
        skipped += [SkippedRow(d.row, d.name, reason) for d, reason in reasons.items() if reason]
        stars = [star for star in stars if not reasons[star.disk]]
        require_rows(stars, skipped)
        lines.append(f"selection: a star is in the table if, and only if, f > {threshold:g}")
    elif n_limits:
        lines.append("selection: the table holds every star observed, detected or not")
    if len(stars) < 3:
        raise InputError(f"A population fit needs 3 or more stars, not {len(stars)}.")
    return replace(sample, stars=stars, skipped=skipped, lines=[*lines, *sample.lines])


def selection_cautions(sample: Sample, threshold: float | None) -> list[str]:
    limit_share = sum(star.is_limit for star in sample.stars) / len(sample.stars)
    if threshold is not None or limit_share >= _FEW_LIMITS:
        return []
    if limit_share == 0:
        return [DETECTIONS_ONLY]
    return [
        f"Only {limit_share:.0%} of the rows are upper limits. If other non-detections were left "
        "out, the result describes the listed disks and NOT the population; see --threshold."
    ]


def _why_unselected(star: Star, threshold: float) -> str:
    if star.is_limit:
        return "it is an upper limit, and a fit with a threshold uses the detections only"
    return "f is below the detection threshold" if star.disk.f.value < threshold else ""
