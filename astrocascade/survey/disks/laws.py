"""The laws of a fit of single disks: the first, those beside it, and the one to quote."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from ...exceptions import InputError
from ...modeling.law import Law
from ...results.wording import FIRST, PAPERS_LAW, Note
from ..sample import Sample, prepare_disk
from ..setup.assumptions import (
    Assumptions,
    by_label,
    read_assumptions,
    refuse_unused,
    require_free_mass,
)
from ..setup.choice import find_named

DEFAULT_ALSO = ("classical", "emulated", "marginal")
_RESERVED_LABELS = ("lo", "hi", "min", "max")


class Laws(NamedTuple):
    first: Assumptions
    others: dict[str, Assumptions]
    """By label."""
    missing: list[Note]
    """Why any default one is not among them."""

    @property
    def all(self) -> list[Assumptions]:
        return [self.first, *self.others.values()]

    @property
    def beside(self) -> dict[str, Assumptions]:
        """The others, but for one that repeats the first. That has its columns, and no more."""
        return {label: law for label, law in self.others.items() if not self.repeats_first(law)}

    @property
    def labelled(self) -> dict[str, Assumptions]:
        return {FIRST: self.first, **self.beside}

    @property
    def quoted(self) -> str:
        """The label of the marginal law; without one, the first law is quoted."""
        return next((k for k, law in self.labelled.items() if law.choice.is_marginal), FIRST)

    @property
    def marginal(self) -> Assumptions | None:
        law = self.labelled[self.quoted]
        return law if law.choice.is_marginal else None

    @property
    def shown(self) -> list[str]:
        """The labels for a summary: the marginal law and the paper's or the first; or else all."""
        if not self.marginal:
            return list(self.labelled)
        if self.quoted != FIRST:
            return [self.quoted, FIRST]
        return [FIRST, *(label for label in self.beside if label == PAPERS_LAW)]

    def repeats_first(self, law: Assumptions) -> bool:
        is_named = not (law.choice.record or self.first.choice.record)
        return is_named and law.label == self.first.label


def read_laws(also: Any, given: Mapping[str, Any]) -> Laws:
    """The other laws take from the first what no option sets."""
    given = {name: value for name, value in given.items() if value is not None}
    first = read_assumptions(given, lenient=True)
    require_free_mass(first)
    wanted = by_label(_default_also(first) if also is None else also, "also")
    if wanted.pop("none", None) and wanted:
        raise InputError("also cannot hold both none and a law.")
    others, refusals = {}, {}
    for label, law in wanted.items():
        if not label.isidentifier() or label in _RESERVED_LABELS:
            raise InputError(f"also needs labels that can be part of a column name, not {label!r}.")
        options = {**first.handed_on(law), **given, "law": law, "parameters": None}
        try:
            others[label] = read_assumptions(options, lenient=True)
        except InputError as error:
            if also is not None:
                raise
            refusals[label] = error
        else:
            require_free_mass(others[label])
    missing = [Note("missing_law", law=label, reason=str(why)) for label, why in refusals.items()]
    laws = Laws(first, others, missing)
    if laws.marginal and "least" in others:
        raise InputError("also cannot have the label 'least', since m0_least is the least mass.")

    # A default law may drop out, unless the user has given an option that no other takes.
    untaken = given.keys() - {option for law in laws.all for option in law.options}
    for label, refusal in refusals.items():
        if untaken & {*find_named(label).options}:
            raise refusal
    # An option may be for the other laws alone, unless it would contradict the first.
    theirs = {option for law in others.values() for option in law.options}
    theirs -= {*first.options, *first.parameters}
    refuse_unused({name: value for name, value in given.items() if name not in theirs}, [first])
    return laws


def parameters_under(law: Assumptions, sample: Sample) -> Iterator[Mapping[str, Any]]:
    """Those of each disk that this law can fit."""
    for disk in sample.disks:
        with suppress(InputError):  # the row's own fit says why
            yield prepare_disk(disk.observed, law).parameters


def _default_also(first: Assumptions) -> tuple[str, ...]:
    if first.choice.is_marginal:
        return PAPERS_LAW, *DEFAULT_ALSO
    return DEFAULT_ALSO if isinstance(first.law.model, Law) else ()
