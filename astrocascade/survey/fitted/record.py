"""What a posterior stores besides its samples, so that each sample makes a complete model."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ..._storage import fingerprint
from ...catalog import Disk, Flux, Measurement, ParameterValue
from ...exceptions import InputError
from ...inference.priors import Prior, quasi_random_values, split_fixed
from ..setup.assumptions import Assumptions
from ..setup.choice import choose_by_name, choose_model
from ..setup.geometry import as_parameter, geometry_of
from ..setup.law import SurveyLaw
from ..setup.roles import ROLES
from ..setup.stars import temperatures

_DRAWS = 32


def model_record(
    assumed: Assumptions, disk: Disk, parameters: Mapping[str, float | Prior]
) -> dict[str, Any]:
    """As plain data. A law that was given as a model has no name, and cannot be stored.

    ``values`` has each fixed parameter, and draws of what only a flux needs, such as the distance.
    """
    unfitted = {k: v for k, v in _for_fluxes(disk, assumed).items() if k not in parameters}
    values = split_fixed(parameters)[0] | quasi_random_values(unfitted, _DRAWS)
    record: dict[str, Any] = {"law": None, "widest": assumed.law.widest}
    record["values"] = {name: np.asarray(value).tolist() for name, value in values.items()}
    if not assumed.choice.record:
        record |= {"law": assumed.label, "settings": assumed.law.model._stored_settings}
    return record


def named_law(record: Mapping[str, Any]) -> SurveyLaw:
    if record["law"] is None:
        raise InputError(
            "This result's law was given as a model, which a folder cannot hold. In Python, pass "
            "that model again, as in SurveyResult.load(folder, law=model)."
        )
    return choose_by_name(record["law"], record["settings"], hold_free=True).law


def own_law(model: Any, assumed: Mapping[str, Any]) -> SurveyLaw:
    """A user's model in the roles that it had. ``assumed`` is the record of that fit."""
    if "law_digest" not in assumed:
        raise InputError("This result's law is a named one, so it needs no law argument.")
    try:
        law = choose_model(model, dict.fromkeys(ROLES) | assumed["law_roles"], {}, True).law
    except InputError:
        law = None
    if law is None or fingerprint(repr(law.model))[:12] != assumed["law_digest"]:
        raise InputError(
            f"law must be the model that was fitted, {assumed['law']}, with the values that it had."
        )
    return law


def stored_disk(entries: Mapping[str, Any]) -> Disk:
    """From `dataclasses.asdict`, in this release or an earlier one."""
    fields: dict[str, Any] = dict(entries)
    fields |= {k: Measurement(**v) for k, v in entries.items() if isinstance(v, Mapping)}
    fields["fluxes"] = tuple(
        Flux(**each | {"excess": Measurement(**each["excess"])})
        for each in entries.get("fluxes", ())
    )
    fields["parameters"] = tuple(
        ParameterValue(**each | {"measurement": Measurement(**each["measurement"])})
        for each in entries.get("parameters", ())
    )
    return Disk(**fields)


def _for_fluxes(disk: Disk, assumed: Assumptions) -> dict[str, float | Prior]:
    """As much as the row gives of what turns f into a flux."""
    found = {"emission_factor": assumed.of_fluxes["emission_factor"]}
    if disk.distance:
        found["distance"] = as_parameter("distance", disk.distance)
    if teff := temperatures(disk):
        found["teff"] = teff[0]
    with suppress(InputError):  # a prediction says what is lacking
        roles = ("lstar",) if assumed.law.has_sizes else ("lstar", "radius")
        found |= geometry_of(disk, assumed.stand_ins, roles)[0]
    return found
