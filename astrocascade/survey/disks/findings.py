"""The sentences that sum up a table of masses."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .notes import MOST_ECCENTRICITY, MOST_SOLIDS
from .verdict import STATUS_MEANINGS

Rows = Sequence[Mapping[str, Any]]


def mass_findings(rows: Rows, labels: Iterable[str]) -> list[str]:
    counts = Counter(row["status"] for row in rows)
    lines = [f"{counts[k]} {k}: {meaning}" for k, meaning in STATUS_MEANINGS.items() if counts[k]]
    return lines + [_disagreement(rows, label) for label in labels]


def mass_cautions(rows: Rows, labels: Iterable[str]) -> list[str]:
    cautions = []
    needed = [row["eccentricity_needed_min"] for row in rows if "eccentricity_needed_min" in row]
    if implausible := sum(e > MOST_ECCENTRICITY for e in needed):
        cautions.append(
            f"For {implausible} of {len(needed)} disks, even the least v2q allowed is implausible: "
            f"rocky bodies would need an eccentricity above {MOST_ECCENTRICITY}."
        )
    heavy = {
        label: sum(row.get(mass, row.get(f"{mass}_min", 0.0)) > MOST_SOLIDS for row in rows)
        for label, mass in {"first": "m0", **{label: f"m0_{label}" for label in labels}}.items()
    }
    if counted := [f"{count} under the {label} law" for label, count in heavy.items() if count]:
        cautions.append(
            f"Some masses exceed the {MOST_SOLIDS:g} earthMass of solids that a protoplanetary "
            f"disk holds: {', '.join(counted)}. Their notes say what r0 would bring them down."
        )
    if faint := sum(row.get("drag_matters", False) for row in rows):
        cautions.append(
            f"For {faint} of {len(rows)} disks, drag would remove dust that the laws keep, so the "
            "mass or its limit is too low. Their notes say so."
        )
    return cautions


def _disagreement(rows: Rows, label: str) -> str:
    """How another law's masses compare with the first's."""
    mass = f"m0_{label}"
    both = [row for row in rows if "m0" in row and mass in row]
    parts = []
    if both:
        lo, median, hi = np.percentile([row[mass] / row["m0"] for row in both], [16, 50, 84])
        outside = sum(not row["m0_lo"] <= row[mass] <= row["m0_hi"] for row in both)
        spread = f" (16th to 84th percentile: {lo:.2g} to {hi:.2g})" * (len(both) > 2)
        parts.append(
            f"its masses are {median:.2g} times the first law's{spread}, and {outside} of "
            f"{len(both)} lie outside the first's 68% interval"
        )
    changes = Counter((row["status"], row[f"{label}_status"] or "not fitted") for row in rows)
    parts += [f"{n} {old} become {new}" for (old, new), n in changes.items() if old != new]
    return f"the {label} law: {'; '.join(parts) or 'the same statuses'}"
