"""What a disk's fit found that bears on any prediction from it."""

from collections.abc import Iterator

import numpy as np

from ...inference.posterior import Posterior
from ...results.wording import STATUSES, Note
from ..setup.quantities import FLUX_SCATTER, USUAL_MASSES

_OF_PROFILES = ("no_outer_edge", "edge_cut_off")


def prediction_notes(posterior: Posterior) -> list[Note]:
    """If the samples do not describe the data, the only one is of the kind "no_forecast"."""
    if outcome := _failure(posterior):
        return [Note("no_forecast", outcome=outcome)]
    return list(_cautions(posterior))


def _failure(posterior: Posterior) -> str:
    row, typical_mass = posterior.meta["row"], np.median(posterior.samples["m0"].value)
    if "misfit" in posterior.meta:
        return "a profile that the model does not fit"
    if row["status"] in ("too_bright", "no_fit"):
        return STATUSES[row["status"]].outcome
    if not row.get("m0_min", 0.0) <= typical_mass <= row.get("m0_max", np.inf):
        return "its likely masses outside the prior; widen --m0"
    return ""


def _cautions(posterior: Posterior) -> Iterator[Note]:
    meta, prior = posterior.meta, posterior.priors["m0"]
    if not posterior.converged:
        yield Note("unconverged")
    is_narrowed = (prior["low"], prior["high"]) != (USUAL_MASSES.low, USUAL_MASSES.high)
    for note in map(Note, ["wrong_colours", "cut_off"] if is_narrowed else ["wrong_colours"]):
        # Every release has stored these as words. Another law's follow its label and a colon.
        if f"; {note}" in f"; {meta['row'].get('notes', '')}":
            yield note
    if "statuses" in meta:
        yield from (Note(**note) for note in meta["notes"] if note["kind"] in _OF_PROFILES)
    for check in meta.get("predictions", ()):
        ratio = check.get("predicted_over_observed") or 1.0
        if check["quantity"] != "f" and abs(np.log10(ratio)) > 2 * FLUX_SCATTER:
            yield Note("misses_flux", ratio=ratio, wavelength=check["wavelength"])
