"""From a table of disks to their initial masses. Each command has its function here."""

from .curve import fit_curve
from .disks.fit import fit_disks
from .population.comparison import compare_laws
from .population.fit import fit_population
from .profile.fit import fit_profile
from .result import SurveyResult
from .synthetic import draw_survey

__all__ = [
    "SurveyResult",
    "compare_laws",
    "draw_survey",
    "fit_curve",
    "fit_disks",
    "fit_population",
    "fit_profile",
]
