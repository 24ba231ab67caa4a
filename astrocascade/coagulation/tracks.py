"""The cascade laws fitted to a run, as in section 3.1 of Kenyon & Bromley (2017)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from astropy import units as u

from ..exceptions import InputError
from ..physics import erosion, ring
from .record import RunRecord

MOST_MASS_LEFT = 0.2
SETTLED_LOSS = 0.01
"""The fits start once this share of the mass is lost. By then the dust has settled."""
POOR_FIT = 0.1
_GAMMA_RANGE = (-0.99, 5.0)


@dataclass(frozen=True)
class TrackFit:
    """One law, fitted to one track by least squares in the logarithm.

    Attributes
    ----------
    model : `~astropy.modeling.Model`
        The fitted `~astrocascade.models.LargestBodyRadius`, `~astrocascade.models.DiskMass` or
        `~astrocascade.models.DustLuminosity`.
    tau0 : `~astropy.units.Quantity`
        Its time scale.
    gamma : float
        Its exponent. It is negative where bodies grow.
    alpha, beta : float
        τ0 / ((1 + γ) t0) and γ / (1 + γ).
    f_c : float or None
        The Q_c/Q_D* that separates cratering from catastrophe in the analytic model that has this
        α and β. None if no value does, or if Q_D* depends on size or ``b_d`` is not 1.
    rms, worst : float
        The root mean square and the largest size of ln(law / track).
    """

    model: Any
    tau0: u.Quantity
    gamma: float
    alpha: float
    beta: float
    f_c: float | None
    rms: float
    worst: float


@dataclass(frozen=True)
class TrackFits:
    """The fits to the three tracks of a run.

    Attributes
    ----------
    r_max, mass, luminosity : `TrackFit`
        The fits. Only the luminosity has its initial value free.
    g : float
        γ(mass) − (γ(luminosity) + γ(r_max)) / 2, which is zero in the analytic model.
    area_factor : float
        The fitted L0 over the run's luminosity at t = 0.
    """

    r_max: TrackFit
    mass: TrackFit
    luminosity: TrackFit
    g: float
    area_factor: float


def doubt_about_fits(fits: TrackFits) -> str:
    """Which tracks the laws do not describe, or an empty string."""
    poor = [
        f"{name} ({fit.rms:.0%} rms)"
        for name, fit in vars(fits).items()
        if isinstance(fit, TrackFit) and fit.rms > POOR_FIT
    ]
    if poor:
        return f"The law misses {' and '.join(poor)}, so do not quote that fit."
    if min(fits.r_max.gamma, fits.mass.gamma) < 0:
        return "A fitted gamma is negative: the laws do not describe bodies that do not shrink."
    return ""


def fit_tracks(run: RunRecord) -> TrackFits:
    # Here, so that a run alone does not wait for astropy.modeling.
    from ..modeling.curves import DiskMass, DustLuminosity, LargestBodyRadius

    if len(run.annuli.radius) > 1 or run.settings.t_start.value:
        raise InputError("The cascade laws are fitted only to one ring that starts at once.")
    left = (run.mass / run.mass[0]).value
    if left[-1] > MOST_MASS_LEFT:
        raise InputError(
            f"The ring still has {left[-1]:.0%} of its mass, and a fit needs "
            f"{MOST_MASS_LEFT:.0%} or less. Run for longer."
        )
    rows = (left < 1 - SETTLED_LOSS) & (left > 0)
    if rows.sum() < 5:
        raise InputError("The ring lost its mass in too few rows to fit.")
    half_life = run.time[np.argmax(left < 0.5)]
    r_max, mass, luminosity = (
        _fit(run, law, track, rows, half_life)
        for law, track in [
            (LargestBodyRadius, run.r_max),
            (DiskMass, run.mass),
            (DustLuminosity, run.luminosity),
        ]
    )
    g = mass.gamma - (luminosity.gamma + r_max.gamma) / 2
    return TrackFits(r_max, mass, luminosity, g, float(luminosity.model.l0 / run.luminosity[0]))


def _fit(
    run: RunRecord, law: Any, track: u.Quantity, rows: np.ndarray, guess: u.Quantity
) -> TrackFit:
    from scipy.optimize import least_squares

    time, log_track = (run.time[rows] / guess).value, np.log((track[rows] / track[0]).value)

    def misfit(log_tau0: float, gamma: float) -> np.ndarray:
        return np.log(law.evaluate(time, 1.0, np.exp(log_tau0), gamma)) - log_track

    def residuals(parameters: np.ndarray) -> np.ndarray:
        values = misfit(*parameters)
        return values - values.mean() if track is run.luminosity else values

    bounds = np.transpose([(-15, 15), _GAMMA_RANGE])
    best = least_squares(residuals, [0.0, 0.1], bounds=bounds, xtol=1e-12, ftol=1e-12, gtol=1e-12)
    tau0, gamma = np.exp(best.x[0]) * guess, float(best.x[1])
    initial = track[0] * np.exp(np.mean(best.fun - misfit(*best.x)))
    alpha = float(tau0 / ring.tau0(run.settings.t0, 1.0, gamma))
    return TrackFit(
        model=law(initial, tau0, gamma, bounds={"gamma": _GAMMA_RANGE}),
        tau0=tau0,
        gamma=gamma,
        alpha=alpha,
        beta=erosion.beta_from_gamma(gamma),
        f_c=_f_c(run, gamma, alpha),
        rms=float(np.sqrt(np.mean(best.fun**2))),
        worst=float(np.abs(best.fun).max()),
    )


def _f_c(run: RunRecord, gamma: float, alpha: float) -> float | None:
    if run.settings.v2q is None or run.settings.b_d != 1:
        return None
    try:
        return erosion.f_c_from_gamma(run.settings.v2q, gamma, alpha)
    except InputError:
        return None
