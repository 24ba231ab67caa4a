"""The posterior density of an astropy model's parameters, and what can go wrong with it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from astropy import units as u

from ..exceptions import InputError
from ..modeling.structure import output_name
from ..modeling.units import evaluator_for
from ..physics.checks import THICKEST, TOO_THICK
from ..physics.plateau import PLATEAU_SHARE, on_plateau
from .fit_data import FitData
from .least_squares import find_optimum
from .model_priors import parameter_priors, scatter_prior
from .priors import Uniform
from .sampler import Chain, Start
from .target import Target, Values, in_batches


class ModelProblem:
    """``free`` are the priors of the model's parameters, and ``scatter`` names one more."""

    def __init__(self, model: Any, data: FitData, scatter: Any, priors: Mapping[str, Any]) -> None:
        self.model, self.data, self._points = model, data, data.observations
        for name in model.param_names:
            if getattr(model, name).size != 1:
                raise InputError(f"{name} is an array; EmceeFitter fits one model at a time.")
        self.evaluator = evaluator_for(model, self._points.x, data.x_unit, data.y_unit)
        self.free = parameter_priors(model, priors)
        # A model may have a parameter of its own by this name.
        self.scatter = "intrinsic_scatter" if "scatter" in model.param_names else "scatter"
        self.is_pointwise = True
        self.target = Target(
            {**self.free, self.scatter: scatter_prior(scatter, data)},
            lambda values: in_batches(self._log_likelihood, values, self._points.x_nodes.size),
        )

    def of_model(self, values: Values) -> dict[str, Any]:
        return {name: values[name] for name in self.free}

    def curves(self, x: np.ndarray, values: Values) -> np.ndarray:
        """The model at ``x``, in a row for each set of values."""
        return self.evaluator(x, {name: np.reshape(values[name], (-1, 1)) for name in self.free})

    def predict(self, values: Values) -> tuple[np.ndarray, np.ndarray]:
        """The arguments of the likelihood: the model at the nodes, and the scatter."""
        nodes = self._points.x_nodes
        return self.curves(nodes.ravel(), values).reshape(-1, *nodes.shape), values[self.scatter]

    def find_start(self, **optimizer: Any) -> tuple[Start, list[str]]:
        """Where least squares leads from the model's values, and the degenerate parameters."""
        of_model = Target(self.free, self._log_likelihood)
        scatter = self.target.priors.get(self.scatter)
        assumed = scatter.quantile(0.5) if scatter else self.target.fixed[self.scatter]
        errors = self._points.typical_errors(assumed)

        def residuals(point: np.ndarray) -> np.ndarray:
            return (
                self._points.excess(self.curves(self._points.x, of_model.values(point))[0]) / errors
            )

        size = float(np.linalg.norm(self._points.fitted_y / errors))
        with np.errstate(all="ignore"):
            optimum = find_optimum(
                residuals, self._points.is_limit, self._guess(), of_model.edges, size, **optimizer
            )
        names, priors = np.array(list(self.free)), self.free.values()
        if len(lost := names[optimum.degenerate(np.array([not p.is_proper for p in priors]))]):
            raise InputError(
                f"The posterior is improper: near the best fit from the starting values, the data "
                f"do not fix {', '.join(lost)}, and no bounds do. Give bounds or priors, fix a "
                "parameter that another can mimic, or start closer."
            )
        is_flat = np.array([isinstance(prior, Uniform) for prior in priors])
        ranges = np.array([np.ptp(p.quantile(_TAILS)) if p.is_proper else np.inf for p in priors])
        point, spread = optimum.point, optimum.spread(ranges)
        self._test_model(of_model, point, spread)
        if scatter:
            left = np.sqrt(np.mean((optimum.residuals * errors) ** 2))
            left = float(np.clip(np.nan_to_num(left), *scatter.quantile(np.array([1e-9, 0.999]))))
            shrink = np.mean(self._points.typical_errors(left) / errors)
            point, spread = np.append(point, left), np.pad(spread * shrink, (0, 1))
            spread[-1, -1] = left / np.sqrt(len(errors))
        return Start(point, spread), names[optimum.degenerate(is_flat)].tolist()

    def representative(self, chain: Chain) -> tuple[Values, bool]:
        """The medians if they fit about as well as the samples do, and else the best sample."""
        points = chain.points.reshape(-1, chain.points.shape[-1])
        medians, some = np.median(points, axis=0), points[:: max(1, len(points) // 1000)]
        means = points.mean(axis=0)
        terms = self.target.log_terms(np.vstack([medians, means, some]))
        # The sampling noise of medians can leave a thin ridge, on which the means stay.
        are_alike = np.all(np.abs(means - medians) < 0.1 * points.std(axis=0))
        is_thin = are_alike and np.linalg.eigvalsh(np.atleast_2d(np.corrcoef(points.T)))[0] < 1e-3
        index = int(are_alike and terms[1, 1] > terms[1, 0] + (0.0 if is_thin else 0.1))
        medians_fit = bool(terms[1, index] > np.percentile(terms[1, 2:], 5) - 0.5)
        best = (medians, means)[index] if medians_fit else some[terms[:, 2:].sum(axis=0).argmax()]
        return self.target.values(best), medians_fit

    def refusal_nearby(self, chain: Chain) -> str:
        """The model's complaint, if its domain cuts the posterior as an unstated prior would."""
        points = chain.points[-4:].reshape(-1, chain.points.shape[-1])
        self.evaluator.last_refusal = ""
        self.target.log_terms(points + 0.2 * (points - points.mean(axis=0)))
        return self.evaluator.last_refusal

    def masses_on_plateau(self, draws: Values) -> Iterator[str]:
        """The free initial masses on which no detection may depend any longer."""
        detected = self._points.x[~self._points.is_limit]
        x = np.unique(np.quantile(detected, np.linspace(0, 1, 9))) if len(detected) else detected
        columns = {name: draws[name][::5, None] for name in self.free}
        for name in self.free:
            if getattr(self.model, name).name == "m0" and self.free[name].log and len(x):
                masses = np.multiply.outer(10**_MASS_STEPS, columns[name])
                with np.errstate(all="ignore"):
                    values = self.evaluator(x, {**columns, name: masses})
                own = _MASS_STEPS == 0
                has_forgotten = on_plateau(_MASS_STEPS, values)[own] | (values[own] == 0)
                if has_forgotten.all(axis=-1).mean() > PLATEAU_SHARE:
                    yield name

    def doubts(self, values: Values) -> list[str]:
        """Why our laws within the model cannot be trusted at these values."""
        inputs = self.evaluator.law_inputs(self._points.x, self.of_model(values)).values()
        doubts = (doubt for law, time, p in inputs for doubt in law._all_doubts(time, p))
        found = [text for applies, text in doubts if np.any(applies)]
        f = self._points.y[~self._points.is_limit] * (self.data.y_unit or u.one)
        is_f = bool(inputs) and output_name(self.model) == "Luminosity" and f.unit.is_equivalent("")
        if is_f and np.any(f > THICKEST):
            found.append(TOO_THICK)
        return found

    def _log_likelihood(self, values: Values) -> np.ndarray:
        return self._points.log_likelihoods(*self.predict(values)).sum(axis=1)

    def _guess(self) -> np.ndarray:
        """The model's own values, or the prior's median where they are ruled out."""
        guess = []
        for name, prior in self.free.items():
            value = float(getattr(self.model, name).value)
            if prior.low <= value <= prior.high and not (prior.log and value == 0):
                guess.append(prior.to_coordinate(value))
            elif prior.is_proper:
                guess.append(prior.quantile(0.5))
            else:
                raise InputError(f"{name} starts at {value:g}, outside its bounds.")
        return np.array(guess)

    def _test_model(self, of_model: Target, point: np.ndarray, spread: np.ndarray) -> None:
        """Find out whether the model takes batches, and whether it treats each x alone."""
        steps = np.random.default_rng(0).standard_normal((6, len(point))) @ spread.T
        trials = of_model.values(np.clip(point + steps, *of_model.edges))
        x = self._points.x
        self.evaluator.try_batches(x, {name: value[:, None] for name, value in trials.items()})
        with np.errstate(all="ignore"):
            whole, part = self.curves(x, trials), self.curves(x[len(x) // 2 :], trials)
        self.is_pointwise = np.allclose(whole[:, len(x) // 2 :], part, 1e-9, 0, equal_nan=True)
        if not self.is_pointwise and self._points.x_errors.any():
            raise InputError(
                "xerr needs a model whose value at one x does not depend on the others."
            )


_TAILS = np.array([0.01, 0.99])
_MASS_STEPS = np.array([-25, -0.005, 0, 0.005, 6, 6.01])
"""In dex from a sample's mass: no disk, the slope at the sample, and that of a far heavier one."""
