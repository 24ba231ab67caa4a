"""What a Gaussian beam does to the radial profile of a thin, inclined disk.

In the disk's own plane the beam is stretched by 1/cos i along the minor axis. A mean over azimuth
sees only the beam's own mean over azimuth, which is a mixture of round Gaussians: its Fourier
transform is exp(-k² s²/2), where s² = σ² (cos²φ + sin²φ/cos²i). All lengths share one unit.
"""

import numpy as np
from scipy.special import i0e

FWHM_PER_SIGMA = np.sqrt(8 * np.log(2))
_AZIMUTHS = (np.arange(12) + 0.5) * np.pi / 24
"""Midpoints across a quadrant."""


def solid_angle(fwhm: float) -> float:
    return 2 * np.pi * (fwhm / FWHM_PER_SIGMA) ** 2


def ring_response(
    radii: np.ndarray, rings: np.ndarray, fwhm: float, inclination: float
) -> np.ndarray:
    """The mean brightness at each of ``radii`` (rows) from thin ``rings`` of unit flux (columns).

    Both are in the disk's plane, and ``inclination`` is in radians. It is symmetric, and up to a
    factor it is also the covariance of the means of noise that is correlated like the beam.
    """
    stretches = np.cos(_AZIMUTHS) ** 2 + (np.sin(_AZIMUTHS) / np.cos(inclination)) ** 2
    gaps, products = np.subtract.outer(radii, rings), np.multiply.outer(radii, rings)
    total = np.zeros(gaps.shape)
    for variance in stretches * (fwhm / FWHM_PER_SIGMA) ** 2:
        total += np.exp(-0.5 * gaps**2 / variance) * i0e(products / variance) / variance
    return total / (2 * np.pi * len(_AZIMUTHS))
