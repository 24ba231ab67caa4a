"""Bayesian fits of astropy models with emcee."""

from typing import TYPE_CHECKING

from .._imports import lazy_exports

if TYPE_CHECKING:
    from .fitter import EmceeFitter
    from .posterior import Posterior

__all__ = ["EmceeFitter", "Posterior"]

# Every user of astropy.modeling imports this package, through the fitter's entry point.
__getattr__ = lazy_exports(__name__, {"EmceeFitter": "fitter", "Posterior": "posterior"})
