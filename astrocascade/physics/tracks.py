"""A simulated history as a smooth function of time."""

import numpy as np
import scipy

from ..exceptions import InputError
from .constants import Floats


class Track:
    """Interpolates positive ``values`` at ``times`` that start at 0, in logarithms.

    Past the last time it continues the power law of the last decade. Callers compare with
    `end` and tell the user.
    """

    def __init__(self, times: np.ndarray, values: np.ndarray) -> None:
        if len(times) < 4 or times[0] != 0 or not np.all(np.diff(times) > 0):
            raise InputError("A run needs four or more increasing times, starting at 0.")
        if not np.all(np.isfinite(values) & (values > 0)):
            raise InputError("The run has a value that is zero or not finite; use a shorter run.")
        self.end = float(times[-1])
        self._offset = float(times[1])
        self._spline = scipy.interpolate.PchipInterpolator(
            np.log(times + self._offset), np.log(values)
        )
        last = self._spline.x[-1]
        earlier = max(last - np.log(10), self._spline.x[0])
        self._tail_slope = float((self._spline(last) - self._spline(earlier)) / (last - earlier))

    def __call__(self, time: Floats) -> Floats:
        x = np.log(time + self._offset)
        within = np.minimum(x, self._spline.x[-1])
        return np.exp(self._spline(within) + self._tail_slope * (x - within))

    def log_derivative(self, time: Floats) -> Floats:
        """d ln(value) / d time."""
        x = np.log(time + self._offset)
        slope = np.where(x <= self._spline.x[-1], self._spline(x, 1), self._tail_slope)
        return slope / (time + self._offset)
