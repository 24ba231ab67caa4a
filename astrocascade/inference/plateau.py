"""When a ring's luminosity has forgotten its initial mass."""

PLATEAU_TIME_RATIO = 10.0
"""Past this t/τ0, a heavier ring is no brighter."""

PLATEAU_SHARE = 0.1
"""With more of its posterior on the plateau, a mass is a lower limit."""
