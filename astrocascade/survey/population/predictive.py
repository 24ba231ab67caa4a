"""A predictive check: the survey observed again, many times, under the fitted population."""

import numpy as np
from astropy.table import Table

from ...inference.posterior import PERCENTILES, Posterior, sampled_values
from ...inference.priors import Prior, split_fixed
from ...inference.target import Values
from ..stars import Star, fill_geometry
from ..tables import interval_columns, make_table
from ..verdict import percentiles
from .problem import PopulationProblem

_DRAWS = 400
_COLUMNS = {
    **interval_columns("age", "Myr"),
    "n_stars": int,
    "detection_rate": "",
    **interval_columns("model_rate", ""),
    **interval_columns("f", ""),
    **interval_columns("model_f", ""),
}


def predictive_check(problem: PopulationProblem, posterior: Posterior) -> Table:
    """Data and model in bins of age. The f are those of the detected disks."""
    stars = problem.stars
    f, detected = _observe_again(problem, posterior)
    ages = np.array([star.disk.age.value for star in stars])
    seen_f = np.array([star.disk.f.value for star in stars])
    seen = np.array([not star.is_limit for star in stars])
    n_bins = int(np.clip(len(stars) // 15, 1, 8))
    edges = np.quantile(ages, np.linspace(0, 1, n_bins + 1))
    bins = np.searchsorted(edges[1:-1], ages)

    rows = []
    for index in np.unique(bins):
        inside = bins == index
        row = {"age_lo": edges[index], "age": np.median(ages[inside]), "age_hi": edges[index + 1]}
        row["n_stars"] = inside.sum()
        if not seen.all():
            row["detection_rate"] = seen[inside].mean()
        if not seen.all() or problem.threshold is not None:
            row |= percentiles("model_rate", detected[inside].mean(axis=0))
        if seen[inside].any():
            row |= percentiles("f", seen_f[inside & seen])
        if detected[inside].any():
            # A star that is in the table because it was detected counts once, however rare that is.
            counts = np.maximum(detected[inside].sum(axis=1, keepdims=True), 1) if seen.all() else 1
            weights = (detected[inside] / counts).ravel()
            found = np.percentile(
                f[inside].ravel(), PERCENTILES, weights=weights, method="inverted_cdf"
            )
            row |= dict(zip(interval_columns("model_f"), found, strict=True))
        rows.append(row)
    return make_table(rows, _COLUMNS)


def _observe_again(problem: PopulationProblem, posterior: Posterior) -> tuple[np.ndarray, ...]:
    """Each star's f in each replica of the survey, and whether it would be detected."""
    rng = np.random.default_rng(posterior.seed)
    shared: Values = {**problem.target.fixed, **sampled_values(posterior, _DRAWS)}
    count = len(shared["log_m0_mean"])
    limits = [star.disk.f.value for star in problem.stars if star.is_limit]
    f = np.empty((len(problem.stars), count))
    depths = np.full_like(f, problem.threshold or 0.0)
    # Where only detections have radii, to keep those would hand each replica the same luck.
    redraw = any(s.is_limit and not (s.disk.radius or s.disk.temperature) for s in problem.stars)
    for index, star in enumerate(problem.stars):
        fixed, free = split_fixed(_with_drawn_radius(problem, star) if redraw else star.parameters)
        drawn = {name: p.to_value(p.quantile(rng.random(count))) for name, p in free.items()}
        masses = 10 ** rng.normal(shared["log_m0_mean"], shared["log_m0_sigma"])
        values = {**shared, **fixed, **drawn, "m0": masses}
        noise = rng.normal(0, np.hypot(shared["scatter"], np.mean(star.f_errors)), count)
        f[index] = problem.assumed.law.luminosity(values["age"], values) * 10**noise
        if limits:
            # A table does not say how deep a detection went, so it borrows another star's limit.
            depths[index] = star.disk.f.value if star.is_limit else rng.choice(limits, count)
    return f, f > depths


def _with_drawn_radius(problem: PopulationProblem, star: Star) -> dict[str, float | Prior]:
    of_star = {k: v for k, v in star.parameters.items() if k in ("age", "lstar", "mstar")}
    return fill_geometry(of_star, problem.assumed)[0]
