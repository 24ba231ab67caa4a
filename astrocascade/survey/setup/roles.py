"""Which parameters of a model take the initial mass, and each row's place and star."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from ...exceptions import InputError
from ...modeling.structure import leaves
from .quantities import KINDS

ROLES = ("m0", "radius", "width", "mstar", "lstar", "rmin")
_FREE_NAMES = {"l0", "tau0", "rmin"}
"""Quantities of a survey fit whose names a law's own parameters may have."""


class Slot(NamedTuple):
    """A parameter: its name in the whole model, its leaf's place, and its name there."""

    name: str
    leaf: int
    short: str


def slots_of(model: Any) -> list[Slot]:
    own = ((place, name) for place, leaf in enumerate(leaves(model)) for name in leaf.param_names)
    return [Slot(name, *each) for name, each in zip(model.param_names, own, strict=True)]


def assign_roles(model: Any, chosen: Mapping[str, Any]) -> dict[str, list[Slot]]:
    """The parameters that have each role. ``chosen`` is the user's ``parameters`` argument.

    Every component has the row's star. Its radius and width go to the one whose mass is fitted.
    """
    if not isinstance(chosen, Mapping) or not chosen.keys() <= set(ROLES):
        raise InputError(f"parameters must be a dict with keys among {', '.join(ROLES)}.")
    slots = slots_of(model)
    named = {role: _named(role, names, slots) for role, names in chosen.items()}
    taken = {slot for each in named.values() for slot in each}
    roles: dict[str, list[Slot]] = {}
    for role in ROLES:
        found = [s for s in slots if s.short == role and s not in taken and not _of(model, s).tied]
        if role in named:
            found = named[role]
        elif role == "m0" and len(found) > 1:
            found = _only(role, [s for s in found if not _of(model, s).fixed] or found)
        elif role in ("radius", "width") and "m0" in roles:
            fitted = {s.leaf for s in roles["m0"]}
            others = {s.leaf for s in slots if s.short == "m0"} - fitted
            own = [s for s in found if s.leaf in fitted]
            found = own or _only(role, [s for s in found if s.leaf not in others])
        elif role in ("radius", "width"):
            found = _only(role, found)
        if found:
            roles[role] = found
    return roles


def other_parameters(model: Any, roles: Mapping[str, list[Slot]]) -> dict[str, Slot]:
    """Those with no role and no tie, by their names in options and in results."""
    slots = slots_of(model)
    taken = {slot for each in roles.values() for slot in each}
    counts = Counter(slot.short for slot in slots)
    reserved = KINDS.keys() - _FREE_NAMES | roles.keys()
    if roles.keys() <= {"m0"}:
        reserved -= set(ROLES[1:])
    names = {s: s.short if counts[s.short] == 1 else s.name for s in slots if s not in taken}
    return {
        f"law_{name}" if name in reserved else name: slot
        for slot, name in names.items()
        if not _of(model, slot).tied
    }


def _of(model: Any, slot: Slot) -> Any:
    return getattr(model, slot.name)


def _named(role: str, names: Any, slots: list[Slot]) -> list[Slot]:
    if names is None:
        return []
    found = []
    for name in names if isinstance(names, list | tuple) else [names]:
        matches = [s for s in slots if s.name == name] or [s for s in slots if s.short == name]
        if not matches:
            listed = ", ".join(slot.name for slot in slots)
            raise InputError(f"parameters gives {name!r} for {role}; the law has {listed}.")
        found += _only(role, matches)
    return found


def _only(role: str, found: list[Slot]) -> list[Slot]:
    if len(found) > 1:
        raise InputError(
            f"The law's {role} could be {' or '.join(slot.name for slot in found)}. Say which "
            f"belongs to the table's rows, as in parameters={{{role!r}: {found[-1].name!r}}}."
        )
    return found
