"""A broad disk's law against its observed profile."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ...inference.priors import Prior
from ...inference.target import Values, in_batches, rows_of_values
from ...physics import emission
from ...physics.constants import AU, Floats
from ..observables.base import with_axes
from ..observables.profile import Match, ObservedProfile, with_common_error
from ..setup.colours import Bands, light_at
from ..setup.geometry import complete_geometry
from ..setup.law import SurveyLaw

NARROWEST = 1.01
"""The least ratio of the outer edge to the inner."""


class Nodes(NamedTuple):
    """At how many radii the law gives the dust's f, and its flux for each unit of f.

    The logarithms of both are smooth in ln a, and are interpolated. The second costs the more.
    """

    luminosity: int
    colour: int


_USUAL_NODES, _ROUGH_NODES, _NODES_WITH_FRONT = Nodes(8, 4), Nodes(5, 3), Nodes(24, 8)


class ProfileProblem:
    """The values are flat arrays, or single. They have the edges, ``inner`` and ``outer``."""

    def __init__(
        self,
        observed: ObservedProfile,
        law: SurveyLaw,
        parameters: Mapping[str, float | Prior],
        wavelength: float,
    ) -> None:
        self.observed, self.law, self.parameters = observed, law, parameters
        self._bands = Bands(np.array([wavelength]), np.array([False]))
        self._nodes = _NODES_WITH_FRONT if parameters.get("t_start") else _USUAL_NODES

    def log_likelihood(self, values: Values) -> np.ndarray:
        return self._log_likelihood(self._nodes, values)

    def estimate(self, share: float, values: Values) -> np.ndarray:
        """For annealing, which needs no accurate model."""
        return self._log_likelihood(_ROUGH_NODES, values)

    def match(self, values: Values, nodes: Nodes | None = None) -> Match:
        def of_batch(some: Values) -> np.ndarray:
            return np.transpose(self.observed.match(self.brightness(some, nodes)))

        return Match(*self._in_batches(of_batch, values).T)

    def profiles(self, values: Values) -> np.ndarray:
        """What would be observed at each point, without the emission model's error."""
        return self._in_batches(
            lambda some: self.brightness(some) @ self.observed.response.T, values
        )

    def brightness(self, values: Values, nodes: Nodes | None = None) -> np.ndarray:
        """Face-on, on the observation's grid, with a row for each set of values."""
        nodes, values = nodes or self._nodes, with_axes(with_place(values), 1)
        inputs = self.law.fitted_inputs(values["age"], values)
        assert inputs is not None
        disk, time, p = self.law.fitted, inputs.time, inputs.p
        inner, span = (np.reshape(each, (-1, 1)) for each in disk._started(time, p))
        light = light_at(complete_geometry(values, self.law.widest), self._bands)

        def series(function: Callable[..., Floats], count: int) -> np.ndarray:
            """Chebyshev's coefficients for the logarithm of a function of the annuli."""
            points, to_coefficients = _interpolation(count)
            rings = disk._rings_at(inner * np.exp(span * (points + 1) / 2), time, p)
            found = np.log(np.maximum(function(rings), 1e-200)) @ to_coefficients
            return np.pad(found, ((0, 0), (0, max(nodes) - count)))

        coefficients = series(disk._light, nodes.luminosity)
        coefficients = coefficients + series(partial(disk._intensity, light=light), nodes.colour)
        with np.errstate(divide="ignore"):
            depths = np.log(self.observed.grid * AU / inner) / np.maximum(span, 1e-99)
        logs = chebyshev.chebval(np.clip(2 * depths - 1, -1, 1), coefficients.T[..., None], False)
        cover = self.observed.cover(inner[:, 0] / AU, (inner * np.exp(span))[:, 0] / AU)
        has_begun = values["age"] >= values.get("delay", 0.0)
        return np.exp(logs) * cover * has_begun / emission.MILLIJANSKY_PER_SQUARE_ARCSEC

    def _log_likelihood(self, nodes: Nodes, values: Values) -> np.ndarray:
        found = np.full(len(np.asarray(values["m0"])), -np.inf)
        is_disk = np.broadcast_to(values["outer"] >= NARROWEST * values["inner"], found.shape)
        if is_disk.any():
            disks = rows_of_values(values, is_disk)
            found[is_disk] = with_common_error(self.match(disks, nodes), disks["scatter"])[0]
        return found

    def _in_batches(self, function: Callable[[Values], np.ndarray], values: Values) -> np.ndarray:
        return in_batches(function, values, len(self.observed.grid))


def with_place(values: Values) -> dict[str, Floats]:
    """With the radius and the width that the edges give."""
    inner, outer = values["inner"], values["outer"]
    return {**values, "radius": (inner + outer) / 2, "width": outer - inner}


@cache
def _interpolation(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Chebyshev's points, and the matrix from a function's values there to its coefficients."""
    points = chebyshev.chebpts1(count)
    return points, np.linalg.inv(chebyshev.chebvander(points, count - 1)).T
