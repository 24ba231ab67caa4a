"""The shipped rock at any initial slope: coarse runs, corrected by the fine ones at r^-3.5.

The dust of two slopes settles at times that can be decades apart, and is then much alike. So runs
are compared at equal multiples of their settling times at first, and at equal times later on.
"""

import numpy as np

from ...physics.constants import LN_10, Floats
from ...physics.size_distributions import area_per_mass
from . import design, kernels
from .material import Place
from .table import Table, table_for

_SLOPES = np.array(design.ROCKY_SLOPES.slopes)
_DOHNANYI = design.ROCKY_SLOPES.slopes.index(design.DOHNANYI_SLOPE)
_SETTLED = 10.0
"""The comparison changes its kind at about this many settling times."""
_LOG_FORGOTTEN = 2.0
"""The grains forget the slope between 10 and 100 settling times. No flux moves by 1% for that."""
_AREA_POWERS = {"luminosity": 1.0, "sizes": -1.0}
"""Times the initial cross-section to these powers, a quantity is in the same terms at any slope."""


def look_up(
    fine: Table, name: str, time: Floats, place: Place, slope: Floats, *, for_dust: bool = False
) -> np.ndarray:
    """As a `Table` gives it, but for a ``time`` in units of t0.

    A table that does not ship has one slope, which must be the one asked for. If the sizes are
    only ``for_dust``, the slope is left out once the grains have forgotten it, which is quicker.
    """
    if np.all(slope == fine.design.slopes[0]):
        time = np.broadcast_to(time, np.broadcast_shapes(np.shape(time), np.shape(slope)))
        with np.errstate(divide="ignore"):
            return fine(name, np.log10(time) - fine.log_settling_time(place), place)
    coarse = table_for(design.ROCKY_SLOPES)
    starts, weights = _stencil(slope)
    speed, r0, rmin = (np.expand_dims(each, -1) for each in place[:3])
    around = Place(speed, r0, rmin, starts)

    log_settling = coarse.log_settling_time(around)
    own_settling = 10 ** np.sum(weights[..., :4] * log_settling[..., :4], axis=-1, keepdims=True)
    time = np.expand_dims(time, -1)
    late = time / _SETTLED
    with np.errstate(divide="ignore"):
        log_times = np.log((10**log_settling + late) * (time / (own_settling + late))) / LN_10

    settlings = log_times - log_settling
    memory = np.ones(1)
    if for_dust:
        memory = np.clip(_LOG_FORGOTTEN - settlings.min(axis=-1, keepdims=True), 0.0, 1.0)
        settlings = np.where(memory > 0, settlings, np.nan)

    correction = np.einsum("...sv,...s->...v", coarse(name, settlings, around), weights)
    if name in _AREA_POWERS:
        areas = area_per_mass(rmin, r0, 1.0, _SLOPES[starts[..., :4]])
        blended = np.sum(weights[..., :4] * np.log(areas), axis=-1)
        own = np.log(area_per_mass(place.rmin, place.r0, 1.0, slope))
        correction += _AREA_POWERS[name] * np.expand_dims(blended - own, -1)
    return memory * correction + fine(
        name, log_times[..., -1] - fine.log_settling_time(place), place
    )


def _stencil(slope: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Four slopes' indices and weights, along a new last axis; and then r^-3.5, to subtract."""
    places = (np.ravel(slope) - _SLOPES[0]) / (_SLOPES[1] - _SLOPES[0])
    starts, weights = kernels.cubic_weights(places, len(_SLOPES))
    starts = np.column_stack([starts, np.full(len(places), _DOHNANYI)])
    weights = np.column_stack([weights, np.full(len(places), -1.0)])
    return starts.reshape(*np.shape(slope), 5), weights.reshape(*np.shape(slope), 5)
