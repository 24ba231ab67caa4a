"""The law and the priors of a survey fit, read from the user's keyword arguments."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...exceptions import InputError
from ...inference.posterior import Posterior
from ...inference.priors import Prior, quasi_random_values
from ...modeling.law import Law
from ...physics.emission import EMISSION_FACTOR
from ...results.tables import parameter_rows
from .choice import Choice, Ready, choose_by_name, choose_model, label_of, read_option
from .geometry import STAND_INS
from .law import SurveyLaw
from .quantities import KINDS, USUAL_MASSES, Kind, read_value

_DEFAULTS = {"scatter": 0.1, "emission_factor": EMISSION_FACTOR, "band_correlation": 0.8}
_FLUX_SCATTER = 0.3
FLUX_OPTIONS = ("use", "emission_factor", "band_correlation")


@dataclass(frozen=True)
class Assumptions:
    """``parameters`` apply to every disk, and ``stand_ins`` where a row lacks the value."""

    label: str
    choice: Choice
    parameters: dict[str, float | Prior]
    stand_ins: dict[str, float | Prior]
    kinds: dict[str, Kind]
    options: tuple[str, ...]
    """All that this law takes."""
    use: str | None
    """What is fitted: "f", "flux", or None for f where a row has it."""
    of_fluxes: dict[str, float | Prior]
    """Parameters for each row that is fitted by its fluxes."""
    band_correlation: float

    @property
    def law(self) -> SurveyLaw:
        return self.choice.law

    @property
    def labels(self) -> dict[str, str]:
        return {name: kind.label for name, kind in self.kinds.items()}

    @property
    def r0(self) -> str:
        """The size of the largest bodies, on which a mass depends; empty if the law has none."""
        name = self.law.name_of("r0")
        return self.describe(name, self.parameters[name]) if name in self.parameters else ""

    @property
    def citations(self) -> list[str]:
        return [c for leaf in self.law.leaves if isinstance(leaf, Law) for c in leaf._citations]

    def with_values(self, **parameters: float | Prior) -> "Assumptions":
        return replace(self, parameters=self.parameters | parameters)

    def describe(self, name: str, item: float | Prior) -> str:
        return self.kinds[name].describe(item)

    def lines(self, without: str = "") -> list[str]:
        """A sentence for each assumption."""
        lines = [f"law: {self.choice.text}"]
        for name, item in self.parameters.items():
            meaning = self.kinds[name].meaning
            subject = f"{name} ({meaning})" if meaning else name
            if name != without:
                lines.append(f"{subject}: {self.describe(name, item)}")
        if self._has_blowout_rmin:
            meaning = KINDS["rmin"].meaning
            lines.append(f"rmin ({meaning}): each star's blow-out radius, at least 1 um")
        if self.law.roles and not isinstance(self.law.model, Law):
            fed = [f"{k} as {slot.name}" for k, slots in self.law.roles.items() for slot in slots]
            lines.append(
                f"the law takes {', '.join(fed)}; without a unit, they are in earthMass, au, "
                "solar units and um, and ages in Myr"
            )
        return lines

    def in_brief(self, others: Mapping[str, "Assumptions"]) -> str:
        """The law and its parameters in one sentence, with those that only ``others`` have."""
        parts = [f"the {self.label} law"]
        parts += [f"{name} {self.describe(name, item)}" for name, item in self.parameters.items()]
        if self._has_blowout_rmin:
            parts.append("rmin at blow-out")
        for label, law in others.items():
            own = {k: v for k, v in law.parameters.items() if k not in self.parameters}
            parts += [f"{name} {law.describe(name, item)} ({label})" for name, item in own.items()]
        return "; ".join(parts)

    @property
    def _has_blowout_rmin(self) -> bool:
        return "rmin" in self.law.roles and "rmin" not in self.parameters

    def prepare(self, disks: Iterable[Mapping[str, float | Prior]], **where: Any) -> None:
        """Let the law do any slow work once, for disks with these parameters."""
        self.law.prepare((quasi_random_values(self.parameters | dict(d), 64) for d in disks), where)

    def parameter_rows(
        self, posterior: Posterior, fixed: Mapping[str, float]
    ) -> list[dict[str, Any]]:
        return parameter_rows(
            posterior, {k: (v, str(self.kinds[k].unit)) for k, v in fixed.items()}
        )

    def record(self) -> dict[str, Any]:
        """Everything that affects a result, as plain data."""
        entries: dict[str, Any] = {"law": self.choice.text, **self.choice.record}
        entries |= {"use": self.use, "band_correlation": self.band_correlation}
        for name, item in {**self.parameters, **self.stand_ins, **self.of_fluxes}.items():
            entries[name] = item.record() if isinstance(item, Prior) else self.describe(name, item)
        return entries

    def handed_on(self, all_parameters: bool) -> dict[str, Any]:
        """The options that make another law describe the same disks."""
        options: dict[str, Any] = {}
        names = {"m0", "delay"}
        if all_parameters and isinstance(self.law.model, Law):
            options |= self.law.model._settings
            names = self.parameters.keys() - {"scatter"}
        for name, item in self.parameters.items():
            if name in names:
                options[name] = Ready(item, self.kinds[name].unit)
        return options


def read_assumptions(
    given: Mapping[str, Any], *, lenient: bool = False, hold_free: bool = False, **defaults: Any
) -> Assumptions:
    """Check the user's options. ``defaults`` are one command's departures from the usual ones.

    If ``lenient``, options that the law does not take are left for the caller to `refuse_unused`.
    """
    given = {name: value for name, value in given.items() if value is not None}
    law, roles = given.get("law", "ring"), given.get("parameters", {})
    if not isinstance(law, str):
        choice = choose_model(law, roles, given, hold_free)
    else:
        choice = choose_by_name(law, defaults | given)

    if (use := given.get("use")) not in (None, "f", "flux"):
        raise InputError(f"use must be 'f' or 'flux', not {use!r}.")
    stand_ins = STAND_INS if choice.law.roles.keys() - {"m0"} or use == "flux" else ()
    common = ("m0", "scatter", "delay") if "m0" in choice.law.roles else ("scatter", "delay")
    accepted = (*common, *stand_ins, *choice.options, *FLUX_OPTIONS)
    options = _DEFAULTS | defaults | given
    kinds = dict(choice.law.kinds)
    parameters: dict[str, float | Prior] = {"m0": USUAL_MASSES} if "m0" in common else {}
    parameters |= choice.parameters
    fitted = choice.law.fitted
    constants = fitted._constants if isinstance(fitted, Law) else {}
    for name, value in constants.items():
        kinds.setdefault(name, Kind(value.unit, name, meaning="built into the law"))
        parameters[name] = float(value.to_value(kinds[name].unit))
    parameters |= _read(common, options)
    of_fluxes = _read(["emission_factor"], options)
    if "scatter" not in defaults | given:
        of_fluxes["flux_scatter"] = _FLUX_SCATTER
    correlation = read_value("band_correlation", options["band_correlation"])
    assumed = Assumptions(
        label_of(law),
        choice,
        parameters,
        _read(stand_ins, options),
        kinds,
        accepted,
        use,
        of_fluxes,
        correlation,
    )
    if not lenient:
        refuse_unused(given, [assumed])
    return assumed


def refuse_unused(given: Mapping[str, Any], laws: Collection[Assumptions]) -> None:
    if given.get("parameters") and not any(law.choice.record for law in laws):
        raise InputError("parameters applies only to a law that is given as a model.")
    options = dict.fromkeys(option for law in laws for option in law.options)
    for name, value in given.items():
        if value is not None and name not in ("law", "parameters", *options):
            labels = " or ".join(law.label for law in laws)
            raise InputError(
                f"{name} is not an option of the {labels} law, which takes {', '.join(options)}."
            )


def by_label(laws: Any, argument: str) -> dict[str, Any]:
    """One law, a list of them or a dictionary, as a dictionary."""
    if isinstance(laws, Mapping):
        return {str(label): law for label, law in laws.items()}
    found: dict[str, Any] = {}
    is_single = isinstance(laws, str) or hasattr(laws, "param_names")
    for law in [laws] if is_single else laws:
        earlier = found.setdefault(label_of(law), law)
        if earlier is not law and not (isinstance(law, str) and earlier == law):
            raise InputError(
                f"Two laws are called {label_of(law)!r}. Give each model a name, or pass "
                f"{argument} as a dict from label to law."
            )
    return found


def require_free_mass(assumptions: Assumptions) -> Prior:
    if "m0" not in assumptions.parameters:
        raise InputError(
            "The law has no m0. Name the parameter that is its initial mass, as in "
            f"parameters={{'m0': {next(iter(assumptions.law.model.param_names), 'mass')!r}}}."
        )
    prior = assumptions.parameters["m0"]
    if not isinstance(prior, Prior):
        raise InputError('m0 is what the fit infers, so give a range: "1 M_earth..1e4 M_earth".')
    return prior


def _read(names: Iterable[str], options: Mapping[str, Any]) -> dict[str, float | Prior]:
    return {
        name: read_option(name, options[name], KINDS[name]) for name in names if name in options
    }
