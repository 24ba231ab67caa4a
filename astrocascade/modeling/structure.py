"""The parts of an astropy model: its leaves, what they take and give, and its ties."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from astropy import units as u
from astropy.modeling.core import CompoundModel

from ..exceptions import InputError
from .base import CascadeModel, Values
from .wrapper import Wrapper


def leaves(model: Any) -> Iterator[Any]:
    """The simple models within a model, from left to right."""
    if not isinstance(model, CompoundModel):
        yield model
        return
    yield from leaves(model.left)
    if model.op != "fix_inputs":
        yield from leaves(model.right)


def input_name(model: Any) -> str | None:
    """What the first of our models within ``model`` takes, such as "Age"."""
    return next((leaf._input for leaf in leaves(model) if isinstance(leaf, CascadeModel)), None)


def output_name(model: Any) -> str | None:
    """What the last of our models within ``model`` gives, such as "Luminosity"."""
    ours = [leaf._output for leaf in leaves(model) if isinstance(leaf, CascadeModel)]
    return ours[-1] if ours else None


def is_all_ours(model: Any) -> bool:
    """Whether evaluating the model runs no code but this package's."""
    if any(model.tied.values()):
        return False
    for leaf in leaves(model):
        if not type(leaf).__module__.startswith("astrocascade."):
            return False
        if isinstance(leaf, Wrapper) and not is_all_ours(leaf._law):
            return False
    return True


def apply_ties(model: Any) -> Values:
    """Update a model's tied parameters, each in its own unit, and return their values."""
    tied = {name: item for name in model.param_names if (item := getattr(model, name)).tied}
    # A tie may read another, so go round until none changes.
    for _ in range(len(tied) + 1):
        moved = []
        for name, parameter in tied.items():
            value = parameter.tied(model)
            if getattr(value, "unit", None) is not None:
                value = u.Quantity(value.value, value.unit, subok=True)
                value = value.to_value(parameter.unit or u.one)
            value = np.asarray(getattr(value, "value", value), dtype=float)
            if not np.array_equal(value, parameter.value, equal_nan=True):
                moved.append(name)
            parameter.value = value
        if not moved:
            return {name: parameter.value for name, parameter in tied.items()}
    raise InputError(f"The ties of {', '.join(moved)} read each other in a circle.")
