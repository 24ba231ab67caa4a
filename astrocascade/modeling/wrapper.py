"""The base of the models that are made from a law, and have its parameters as their own."""

from typing import Any

from ..exceptions import InputError
from .base import Values
from .cgs import CgsModel


class Wrapper(CgsModel):
    """``values`` are those of the subclass's own parameters, and the keywords of any model."""

    def __init__(self, law: Any, **values: Any) -> None:
        if type(law).evaluate is not CgsModel.evaluate:
            raise InputError(
                f"{type(law).__name__} overrides evaluate, which {type(self).__name__} would pass "
                "by. Derive the law from astrocascade.laws.DustLaw instead."
            )
        self._law = law.copy()
        self._adopt_parameters(law.copy())
        super().__init__(**law._arguments() | (law._set_options() if len(law) > 1 else {}) | values)

    @property
    def law(self) -> Any:
        """A copy of the law, with this model's present values."""
        law = self._law.copy()
        for name in law.param_names:
            setattr(law, name, getattr(self, name).argument)
        return law

    @property
    def _options(self) -> dict[str, Any]:
        return {"law": self._law._description}

    @property
    def _saved_options(self) -> dict[str, Any]:
        return {"law": self._law}

    def _check(self, p: Values) -> None:
        self._law._check(self._of_law(p))

    def _of_law(self, p: Values) -> Values:
        return {name: p[name] for name in self._law.param_names}
