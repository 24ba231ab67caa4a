"""From a table of disks to their initial masses. Each command has its function here."""

from typing import TYPE_CHECKING

from .._imports import lazy_exports

if TYPE_CHECKING:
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

# A command should not pay for the imports of the others.
__getattr__ = lazy_exports(
    __name__,
    {
        "SurveyResult": "result",
        "compare_laws": "population.comparison",
        "draw_survey": "synthetic",
        "fit_curve": "curve",
        "fit_disks": "disks.fit",
        "fit_population": "population.fit",
        "fit_profile": "profile.fit",
    },
)


def __dir__() -> list[str]:
    return __all__
