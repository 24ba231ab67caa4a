"""`EmceeFitter`. Astropy imports this module at start-up, so it imports little itself.

The class is made on first use. To import its base at the top would be a circle with astropy's
entry point, which loses the fitter under some orders of import.
"""

import secrets
from typing import TYPE_CHECKING, Any, ClassVar

from ..exceptions import InputError

if TYPE_CHECKING:
    from .posterior import Posterior


class FitInfo(dict[str, Any]):
    """A dictionary whose entries are attributes too, as ``parallel_fit_dask`` expects."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


class _EmceeFitter:
    """Sample the posterior of any 1-D model or compound with emcee.

    Parameters
    ----------
    seed : int, optional
        The same seed gives the same result. By default one is drawn, and recorded in `result`.
    n_walkers : int
        The number of walkers; at least four for each free parameter are used.
    n_effective : int
        The number of independent samples wanted.
    max_steps : int
        The most steps that a walker takes.
    progress : bool
        Show a progress bar.

    Attributes
    ----------
    result : `Posterior`
        The samples of the last fit.
    fit_info : dict
        ``converged``, ``message``, ``n_steps``, ``autocorrelation_time`` and ``n_effective``.

    Notes
    -----
    A least-squares fit from the model's values finds the nearest mode, and its scales. If every
    parameter has a proper prior, particles from the prior are also annealed to the posterior
    (sequential Monte Carlo), so that the walkers start in every mode. Otherwise they start in
    that one mode, and no other is looked for.

    emcee then proposes six moves in seven from a mixture of Student's t distributions that is
    fitted to those points, and the rest by differential evolution. The chain runs until it is 50
    autocorrelation times long and worth ``n_effective`` independent samples. If ``max_steps``
    comes first, the fitter says so with a `~astrocascade.ConvergenceWarning`.

    Examples
    --------
    >>> import astropy.units as u
    >>> from astropy.modeling.models import Const1D
    >>> from astrocascade.inference import EmceeFitter
    >>> fitter = EmceeFitter(seed=1)
    >>> fitted = fitter(Const1D(1 * u.Jy), [1, 2] * u.um, [4.9, 5.1] * u.Jy, yerr=100 * u.mJy)
    >>> print(f"{fitted.amplitude.quantity:.1f}")
    5.0 Jy
    """

    supported_constraints: ClassVar[list[str]] = ["fixed", "tied", "bounds"]

    def __init__(
        self,
        seed: int | None = None,
        *,
        n_walkers: int = 64,
        n_effective: int = 4000,
        max_steps: int = 20_000,
        progress: bool = False,
    ) -> None:
        counts = {"n_walkers": n_walkers, "n_effective": n_effective, "max_steps": max_steps}
        for name, count in counts.items():
            if not hasattr(count, "__index__") or count < 4:
                raise InputError(f"{name} must be a whole number, 4 or more, not {count!r}.")
        self.seed = seed
        self._counts: dict[str, Any] = {name: int(count) for name, count in counts.items()}
        self._progress = progress
        self._result: Posterior | None = None
        self.fit_info = FitInfo()
        self._earlier_call: Any = None

    @property
    def result(self) -> "Posterior":
        """The samples of the last fit."""
        if self._result is None:
            raise AttributeError("There is no result until the fitter has finished a fit.")
        return self._result

    def __call__(
        self,
        model: Any,
        x: Any,
        y: Any,
        z: None = None,
        weights: Any = None,
        maxiter: int = 100,
        acc: float = 1e-7,
        epsilon: Any = None,
        estimate_jacobian: Any = None,
        filter_non_finite: bool = False,
        *,
        yerr: Any = None,
        xerr: Any = None,
        upper_limits: Any = None,
        mask: Any = None,
        scatter: Any = None,
        priors: dict[str, Any] | None = None,
        likelihood: str | None = None,
        equivalencies: Any = None,
        inplace: bool = False,
    ) -> Any:
        """Fit ``model`` to the data.

        Parameters
        ----------
        model : `~astropy.modeling.Model`
            One model with one input and one output. Its ``fixed`` and ``tied`` are obeyed.
        x, y : array-like or `~astropy.units.Quantity`
            The data. Masked entries are left out. Parameters without a unit take the data's.
        z : None
            Unused. Astropy's wrappers of fitters pass it.
        weights : array-like, optional
            1/σ, in place of ``yerr``.
        maxiter, acc : int and float
            The most steps, and the tolerance, of the least-squares fit that starts the chain.
        epsilon, estimate_jacobian
            Unused, since that fit always finds its own derivatives.
        filter_non_finite : bool
            Leave out the points whose value or error is not finite, with a warning.
        yerr, xerr : array-like, `~astropy.units.Quantity` or `~astropy.nddata.NDUncertainty`
            One error, one for each point, or two rows (lower, upper); linear, or in ``u.dex``.
        upper_limits : array-like of bool, optional
            True where ``y`` is an upper limit. Only the scatter softens a limit.
        mask : array-like of bool, optional
            True for points to leave out.
        scatter : float, tuple, scipy distribution or "fit", optional
            Intrinsic scatter: in dex for the log likelihood, else in the unit of ``y``. A value
            fixes it, and the others fit it. By default it is 0, or fitted if there is no ``yerr``.
        priors : dict, optional
            By parameter name, a ``(low, high)`` range or a scipy distribution, in the parameter's
            unit. Otherwise a parameter's ``prior`` is used, or else its bounds. A range is
            log-uniform for a scale parameter, and uniform for any other.
        likelihood : {"log", "linear"}, optional
            Normal in log10 y, or in y. By default ``"log"`` if the model holds a cascade law.
        equivalencies : list or dict, optional
            To convert ``x`` to the model's unit.
        inplace : bool
            Change ``model`` itself, and not a copy.

        Returns
        -------
        `~astropy.modeling.Model`
            The model with each free parameter at its posterior median, and with ``stds`` and
            ``cov_matrix`` from the samples. A `~astrocascade.PriorWarning` names any parameter
            that the data do not fix. A `~astrocascade.MisfitWarning` says if the model does not
            describe the data, or if the medians together do not; then the best sample is returned.

        Raises
        ------
        ~astrocascade.InputError
            If the posterior is improper, or the data cannot be used.
        """
        from .fit_data import Call, read_fit_data
        from .model_fit import check_model, fit_model
        from .sampler import Effort, check_seed

        if z is not None:
            raise InputError("EmceeFitter fits 1-D data and takes no z. Pass errors as yerr=.")
        check_model(model)
        self._result, self.fit_info = None, FitInfo()
        columns = {"yerr": yerr, "xerr": xerr, "upper_limits": upper_limits, "mask": mask}
        call = Call(x, y, columns)
        if (narrowed := call.narrowed_from(self._earlier_call)) is None:
            self._earlier_call = call
        data = read_fit_data(
            model,
            x,
            y,
            **(narrowed or columns),
            weights=weights,
            likelihood=likelihood,
            equivalencies=equivalencies,
            filter_non_finite=filter_non_finite,
        )
        fitted = model if inplace else model.copy()
        result = self._result = fit_model(
            fitted,
            data,
            scatter=scatter,
            priors=priors or {},
            optimizer={"maxiter": maxiter, "acc": acc},
            seed=secrets.randbits(32) if self.seed is None else check_seed(self.seed),
            effort=Effort(**self._counts),
            progress="Sampling" if self._progress else None,
        )
        self.fit_info = FitInfo(
            converged=result.converged,
            message=result.convergence,
            n_steps=result.n_steps,
            autocorrelation_time=result.autocorrelation_time,
            n_effective=result.n_effective,
        )
        return fitted


if TYPE_CHECKING:
    EmceeFitter = _EmceeFitter


def __getattr__(name: str) -> Any:
    if name != "EmceeFitter":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    # Whole, before any part of it. This may come back here, by way of the entry point.
    import astropy.modeling  # noqa: F401

    members = {k: v for k, v in vars(_EmceeFitter).items() if k not in ("__dict__", "__weakref__")}
    if name not in globals():
        from astropy.modeling.fitting import Fitter

        globals().setdefault(name, type(name, (Fitter,), members))
    return globals()[name]
