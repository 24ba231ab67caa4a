"""The flux of dust relative to that of its star, with both as blackbodies."""

import numpy as np

from .constants import HC_OVER_K, Floats


def flux_ratio_per_luminosity(wavelength: Floats, temperature: Floats, tstar: Floats) -> Floats:
    """(F_disk / F_star) / (L_d / L_star), which is (T_star / T)⁴ B(T) / B(T_star)."""
    dust, star = (HC_OVER_K / (wavelength * t) for t in (temperature, tstar))
    return (tstar / temperature) ** 4 * np.exp(star - dust) * np.expm1(-star) / np.expm1(-dust)


def flux_ratio_powers(wavelength: Floats, temperature: Floats, tstar: Floats) -> dict[str, Floats]:
    """The logarithmic derivatives of `flux_ratio_per_luminosity` by each argument."""
    energies = (HC_OVER_K / (wavelength * t) for t in (temperature, tstar))
    dust, star = (energy / -np.expm1(-energy) for energy in energies)
    return {"wavelength": dust - star, "temperature": dust - 4, "tstar": 4 - star}
