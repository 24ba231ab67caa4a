"""`EmceeFitter`. Astropy imports this module at start-up, so it imports little itself."""

from typing import TYPE_CHECKING, Any, ClassVar

from astropy.modeling.fitting import Fitter

from ..exceptions import InputError

if TYPE_CHECKING:
    from .posterior import Posterior


class EmceeFitter(Fitter):
    """Sample the posterior of any 1-D model or compound with emcee.

    The chain runs until it is 50 autocorrelation times long and worth ``n_effective``
    independent samples. If ``max_steps`` comes first, the fitter says so with a
    `~astrocascade.ConvergenceWarning`.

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
        self._counts = {name: int(count) for name, count in counts.items()}
        self._progress = progress
        self._result: Posterior | None = None
        self.fit_info: dict[str, Any] = {}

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
        *,
        yerr: Any = None,
        xerr: Any = None,
        weights: Any = None,
        upper_limits: Any = None,
        mask: Any = None,
        scatter: Any = None,
        priors: dict[str, Any] | None = None,
        likelihood: str | None = None,
        inplace: bool = False,
    ) -> Any:
        """Fit ``model`` to the data.

        Parameters
        ----------
        model : `~astropy.modeling.Model`
            One model with one input and one output. Its ``fixed`` and ``tied`` are obeyed.
        x, y : array-like or `~astropy.units.Quantity`
            The data. Masked entries are left out.
        z : None
            Unused. Astropy's wrappers of fitters pass it.
        yerr, xerr : array-like or `~astropy.units.Quantity`, optional
            One error, one for each point, or two rows (lower, upper); linear, or in ``u.dex``.
        weights : array-like, optional
            1/σ, in place of ``yerr``.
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
        inplace : bool
            Change ``model`` itself, and not a copy.

        Returns
        -------
        `~astropy.modeling.Model`
            The model with each free parameter at its posterior median. A
            `~astrocascade.PriorWarning` names any whose median the prior sets, and a
            `~astrocascade.MisfitWarning` says if the model does not describe the data.
        """
        from .model_fit import fit_model
        from .sampler import Effort

        if z is not None:
            raise InputError("EmceeFitter fits 1-D data and takes no z. Pass errors as yerr=.")
        self._result, self.fit_info = None, {}
        fitted = model if inplace else model.copy()
        result = self._result = fit_model(
            fitted,
            x,
            y,
            {
                "yerr": yerr,
                "xerr": xerr,
                "weights": weights,
                "upper_limits": upper_limits,
                "mask": mask,
            },
            scatter=scatter,
            priors=priors or {},
            likelihood=likelihood,
            seed=self.seed,
            effort=Effort(**self._counts),
            progress="Sampling" if self._progress else None,
        )
        self.fit_info = {
            "converged": result.converged,
            "message": result.convergence,
            "n_steps": result.n_steps,
            "autocorrelation_time": result.autocorrelation_time,
            "n_effective": result.n_effective,
        }
        return fitted
