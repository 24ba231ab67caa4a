"""Synthetic surveys, to try a design or to test a fit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from astropy import units as u
from astropy.table import Table

from .._storage import stamp
from ..catalog.observations import DETECTION_SIGMA
from ..exceptions import InputError, ValidityWarning, warn_caller
from ..inference.likelihood import log10_or_dark
from ..inference.priors import Prior, split_fixed
from ..inference.sampler import check_seed
from ..inference.target import Values, in_batches
from ..results.tables import MASS, make_table
from .observables.fluxes import with_errors
from .population.selection import DEFAULT_RADII
from .setup.assumptions import Assumptions, read_assumptions, require_free_mass
from .setup.colours import Bands, law_colours
from .setup.geometry import choose_geometry, complete_geometry
from .setup.quantities import KINDS, read_value

MOST_STARS = 1_000_000
_THRESHOLD, _F_ERROR = 1e-5, 0.03
_DISTANCES = (10 * u.pc, 50 * u.pc)
_UNITS = {name: kind.unit for name, kind in KINDS.items()} | {"f": "", "flux": "mJy"}


def draw_survey(
    n_stars: int,
    log_m0_mean: float,
    log_m0_sigma: float,
    *,
    threshold: Any = _THRESHOLD,
    detections_only: bool = False,
    age: Any = (10 * u.Myr, 5 * u.Gyr),
    age_error: float = 0.1,
    f_error: float = _F_ERROR,
    bands: Mapping[Any, Any] | None = None,
    distance: Any = None,
    seed: int = 0,
    **assumptions: Any,
) -> Table:
    """Draw a survey from a log-normal distribution of initial masses.

    Parameters
    ----------
    n_stars : int
        The number of stars observed.
    log_m0_mean, log_m0_sigma : float
        The mean and standard deviation of log10 M0, in Earth masses.
    threshold : float, tuple or scipy distribution
        A star with a lower f becomes an upper limit, without a radius.
    detections_only : bool
        Leave the non-detections out.
    age : `~astropy.units.Quantity`, tuple or scipy distribution
        The listed ages; a range is log-uniform.
    age_error, f_error : float
        Measurement errors, in dex.
    bands : dict, optional
        From a wavelength to its noise, as in ``{70 * u.um: 2 * u.mJy}``. Every star then has
        fluxes in place of f, and is detected if one of them is over 3 sigma.
    distance : `~astropy.units.Quantity`, tuple or scipy distribution
        For ``bands``; by default, log-uniform from 10 to 50 pc.
    seed : int
        The same seed gives the same table.
    **assumptions
        As for `fit_population`. Shared parameters take one value (by default the middle of the
        law's range), while a range of ``radius``, ``width``, ``lstar`` or ``mstar`` is
        drawn for each star. A law given as a model keeps the values of its free parameters.

    Returns
    -------
    `~astropy.table.Table`
        A table that the fitting functions read, with each disk's ``true_m0``.
    """
    if not (hasattr(n_stars, "__index__") and 1 <= n_stars <= MOST_STARS):
        raise InputError(f"n_stars must be a whole number from 1 to {MOST_STARS}, not {n_stars!r}.")
    for name in ("m0", "radius_factor"):
        if assumptions.get(name) is not None:
            raise InputError(f"{name} has no use in drawing a survey.")
    assumptions = assumptions | ({"use": "flux"} if bands else {})
    assumed = read_assumptions(assumptions, hold_free=True, radius=DEFAULT_RADII)
    require_free_mass(assumed)
    shared, free = split_fixed({k: v for k, v in assumed.parameters.items() if k != "m0"})
    if free:
        raise InputError(f"All disks share {', '.join(free)}, so give one value and not a range.")
    numbers = {
        "log_m0_mean": log_m0_mean,
        "log_m0_sigma": log_m0_sigma,
        "age_error": age_error,
        "f_error": f_error,
    }
    truth = {name: read_value(name, value) for name, value in numbers.items()}
    per_star = {k: KINDS[k].read(k, v) for k, v in {"age": age, "threshold": threshold}.items()}
    noises, roles = _read_bands(bands), set(assumed.law.roles)
    if noises:
        if (per_star.pop("threshold"), truth.pop("f_error")) != (_THRESHOLD, _F_ERROR):
            raise InputError("threshold and f_error are for f; with bands, their noise decides.")
        per_star["distance"] = KINDS["distance"].read(
            "distance", _DISTANCES if distance is None else distance
        )
        per_star |= assumed.of_fluxes
        roles |= {"radius", "lstar"}
    elif distance is not None or assumed.use == "flux":
        raise InputError("A survey of fluxes needs bands: a wavelength and its noise for each.")
    per_star |= choose_geometry({}, assumed.stand_ins, roles)[0]

    rng = np.random.default_rng(check_seed(seed))
    stars = {name: _draw(item, n_stars, rng) for name, item in per_star.items()}
    masses = 10 ** rng.normal(truth["log_m0_mean"], truth["log_m0_sigma"], n_stars)
    true_ages = stars["age"] * 10 ** rng.normal(0, truth["age_error"], n_stars)
    disks = {**shared, **stars, "m0": masses}
    f = assumed.law.luminosity(true_ages, disks, strict=True)
    for doubt in assumed.law.doubts(true_ages, disks):
        warn_caller(doubt, ValidityWarning)
    if noises:
        observed, detected = _fluxes(assumed, true_ages, disks, noises, rng)
    else:
        f = f * 10 ** rng.normal(0, np.hypot(shared["scatter"], truth["f_error"]), n_stars)
        detected = f >= stars["threshold"]
        observed = _with_errors("f", np.where(detected, f, np.nan), truth["f_error"])
        observed["f"] = np.where(detected, f, stars["threshold"])

    values: dict[str, np.ndarray] = {
        **_with_errors("age", stars["age"], truth["age_error"]),
        **observed,
        **{k: np.where(detected, stars[k], np.nan) for k in ("radius", "width") if k in stars},
        **{name: stars[name] for name in ("lstar", "mstar", "distance") if name in stars},
    }
    columns: dict[str, Any] = {"name": str}
    columns |= {k: _UNITS[k.split("_")[0]] for k in values}
    columns |= {} if noises else {"f_limit": str}
    rows: list[dict[str, Any]] = [
        {
            "name": f"star-{i + 1}",
            "f_limit": "" if detected[i] else "<",
            "true_m0": masses[i],
        }
        | {name: column[i] for name, column in values.items()}
        for i in np.flatnonzero(detected | (not detections_only))
    ]
    if not rows:
        raise InputError("No star was detected; lower the threshold or raise log_m0_mean.")
    table = make_table(rows, {**columns, "true_m0": MASS})
    drawn_from = {k: assumed.describe(k, v) for k, v in (truth | shared | per_star).items()}
    drawn_from |= {"band_correlation": f"{assumed.band_correlation:g}"} if len(noises) > 1 else {}
    table.meta.update(stamp("survey", 1), seed=int(seed), law=assumed.choice.text, truth=drawn_from)
    return table


def _read_bands(bands: Any) -> dict[float, float]:
    """Each noise in mJy, by its wavelength in µm."""
    if bands is not None and not (isinstance(bands, Mapping) and bands):
        raise InputError("bands must map wavelengths to their noise: {70 * u.um: 2 * u.mJy}.")
    return {read_value("wavelength", k): read_value("noise", v) for k, v in (bands or {}).items()}


def _fluxes(
    assumed: Assumptions,
    ages: np.ndarray,
    disks: Values,
    noises: Mapping[float, float],
    rng: np.random.Generator,
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The columns of measured fluxes, and which stars are detected."""
    law, sigmas = assumed.law, np.array([*noises.values()])
    bands = Bands(np.array([*noises]), np.zeros(len(noises), bool))

    def of_stars(some: Values) -> np.ndarray:
        colours = law_colours(law, some["age"], some, complete_geometry(some, law.widest), bands)
        return log10_or_dark(law.luminosity(some["age"], some)[:, None] * colours)

    true = in_batches(of_stars, {**disks, "age": ages}, 10)
    scatter = disks.get("flux_scatter", disks["scatter"])
    fluxes = with_errors(true, scatter, assumed.band_correlation, sigmas, rng)
    columns = {}
    for (wavelength, sigma), column in zip(noises.items(), fluxes.T, strict=True):
        columns[f"flux_{wavelength:g}um"] = column
        columns[f"flux_{wavelength:g}um_err"] = np.full(len(column), sigma)
    return columns, np.any(fluxes > DETECTION_SIGMA * sigmas, axis=1)


def _draw(item: float | Prior, count: int, rng: np.random.Generator) -> np.ndarray:
    if isinstance(item, Prior):
        return item.to_value(item.quantile(rng.random(count)))
    return np.full(count, item)


def _with_errors(name: str, values: np.ndarray, dex: float) -> dict[str, np.ndarray]:
    if dex == 0:
        return {name: values}
    errors = {f"{name}_err_lo": values * (1 - 10**-dex), f"{name}_err_hi": values * (10**dex - 1)}
    return {name: values, **errors}
