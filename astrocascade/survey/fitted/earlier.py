"""The model record of a posterior from release 0.1 or 0.2, from the words that those stored."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from astropy import units as u

from ...exceptions import InputError
from ...inference.posterior import Posterior, sampled_values
from ...inference.priors import central_values
from ..sample import prepare_disk
from ..setup.assumptions import read_assumptions
from ..setup.law import SurveyLaw
from .record import model_record, stored_disk

_LAWS = {
    "gamma = 0": "classical",
    "annuli of Kenyon": "broad",
    "the ring of Kenyon": "ring",
    "Wyatt et al.": "wyatt",
    "Löhne": "loehne",
    "interpolated in table": "emulated",
}
"""By the first of these phrases that a law's description holds."""
_ALPHA_METHODS = {"from the collision integral": "table", "from coagulation runs": "simulation"}
_NOT_OPTIONS = ("law", "law_digest", "law_roles", "flux_scatter")
_STAR_EXPONENT_OF_0_1 = 3.5
_MOST_DISAGREEMENT_DEX = 0.02
_AGAIN = "Fit its table again."


def earlier_record(posterior: Posterior, own: SurveyLaw | None) -> dict[str, Any]:
    """``own`` is the law, if that was given as a model."""
    stored, disk = posterior.meta["assumed"], stored_disk(posterior.meta["disk"])
    if "law_digest" in stored and own is None:
        return {"law": None}
    samples = sampled_values(posterior)
    options = {k: _option(k, v, samples) for k, v in stored.items() if k not in _NOT_OPTIONS}
    if "flux_scatter" in stored:  # which shows that the scatter was left at its default
        del options["scatter"]
    if posterior.meta["settings"]["astrocascade_version"].startswith("0.1"):
        options["star_exponent"] = _STAR_EXPONENT_OF_0_1
    if own is None:
        options |= _law_options(stored["law"])
    else:
        roles = {role: [slot.name for slot in slots] for role, slots in own.roles.items()}
        options |= {"law": own.model, "parameters": roles}

    assumed = read_assumptions(options, lenient=True)
    parameters = assumed.parameters | prepare_disk(disk, assumed).parameters
    _check_against_samples(posterior, assumed.law, central_values(parameters) | samples)
    return model_record(assumed, disk, parameters)


def _option(name: str, stored: Any, samples: Mapping[str, np.ndarray]) -> Any:
    """A prior that was sampled matters no more, and any range can stand for it."""
    if not isinstance(stored, Mapping):
        return u.Quantity(stored) if isinstance(stored, str) and name != "use" else stored
    if stored["distribution"] in ("uniform", "log-uniform"):
        return (stored["low"], stored["high"]) * u.Unit(stored["unit"])
    if name in samples:
        return (samples[name].min(), samples[name].max()) * u.Unit(stored["unit"])
    if name == "emission_factor":
        raise InputError(f"This result lacks the form of its prior on {name}. {_AGAIN}")
    return None


def _law_options(text: str) -> dict[str, Any]:
    name = next((name for phrase, name in _LAWS.items() if phrase in text), None)
    if name is None:
        raise InputError(f"This result lacks the data of its law, {text}. {_AGAIN}")
    options: dict[str, Any] = {"law": f"extended_{name}" if "each following" in text else name}
    options["alpha_method"] = next((v for k, v in _ALPHA_METHODS.items() if k in text), None)
    if found := re.search(r"strength: (.*); initial sizes r\^-([\d.]+)", text):
        numbers = dict(re.findall(r"(\w+) = ([^,]+)", found[1]))
        strength = {k: v if k.startswith("q") else float(v) for k, v in numbers.items()}
        options |= {"strength": strength or found[1], "size_slope": float(found[2])}
    if found := re.search(r"surface density ~ a\^(\S+);", text):
        options["slope"] = -float(found[1])
    return options


def _check_against_samples(posterior: Posterior, law: SurveyLaw, values: Mapping[str, Any]) -> None:
    """The mass that is left depends on every stand-in, and was stored with each sample."""
    if "m_now" not in posterior.samples.colnames:
        return
    ratios = law.mass(values["age"], values) / posterior.samples["m_now"].value
    if not np.median(np.abs(np.log10(ratios))) < _MOST_DISAGREEMENT_DEX:
        raise InputError(
            "This result lacks its fixed values, and today's estimates of them do not give its "
            f"samples of m_now. {_AGAIN}"
        )
