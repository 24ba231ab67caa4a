"""Physical constants and units in cgs, taken from astropy."""

import math
from typing import Any, TypeAlias

from astropy import constants
from astropy import units as u

Floats: TypeAlias = Any
"""A float, or an array of floats that broadcasts against the other arguments."""

G = float(constants.G.cgs.value)
LIGHT_SPEED = float(constants.c.cgs.value)
HC_OVER_K = float((constants.h * constants.c / constants.k_B).cgs.value)
PLANCK = float(constants.h.cgs.value)
STEFAN_BOLTZMANN = float(constants.sigma_sb.cgs.value)
PARSEC = float(u.pc.to(u.cm))
AU = float(u.au.to(u.cm))
KM = 1e5
MICRON = 1e-4
YEAR = float(u.yr.to(u.s))
MYR = 1e6 * YEAR
M_EARTH = float(u.M_earth.to(u.g))
M_SUN = float(u.M_sun.to(u.g))
L_SUN = float(u.L_sun.to(u.erg / u.s))
LN_10 = math.log(10)
"""numpy takes exp and log at half the cost of the same to base 10."""
