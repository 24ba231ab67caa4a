"""Implicit time steps with error control.

The method is ROS34PW2 (Rang & Angermann 2005, BIT 45, 761): four stages, third order,
L-stable, and a W-method, so that an approximate Jacobian does not lower its order.
"""

import numpy as np

from ..exceptions import InputError
from .grid import Grid
from .jacobian import Equations, Jacobian
from .transport import Transport, parabola

_DIAGONAL = 0.435866521508459
_ALPHA = np.array(
    [
        [0, 0, 0, 0],
        [2 * _DIAGONAL, 0, 0, 0],
        [0.8445706001536942, -0.11299064236484185, 0, 0],
        [0, 0, 1, 0],
    ]
)
_GAMMA = _DIAGONAL * np.eye(4) + [
    [0, 0, 0, 0],
    [-2 * _DIAGONAL, 0, 0, 0],
    [-0.9033805701304408, 0.054180672388095326, 0, 0],
    [0.24212380706095346, -1.2232505839045147, 0.5452602553351021, 0],
]
_WEIGHTS = _ALPHA[-1] + _GAMMA[-1]
_EMBEDDED = np.array([0.3781090314581937, -0.09604229221242318, 0.5, _DIAGONAL / 2])

# The form that needs no products with the Jacobian (Hairer & Wanner 1996, section IV.7).
_INVERSE = np.linalg.inv(_GAMMA)
_STAGE, _SOLUTION, _ERROR = (
    _ALPHA @ _INVERSE,
    _WEIGHTS @ _INVERSE,
    (_WEIGHTS - _EMBEDDED) @ _INVERSE,
)
_SUPPLY = parabola(_ALPHA.sum(axis=1)) + np.outer(_GAMMA.sum(axis=1), [-4, 6, -2])
"""From an inflow's first, mean and last rate to each stage's term, with its time derivative."""

_FAINT = 0.03
"""A bin fainter than this share of a smooth envelope is held to an absolute error."""
_STALE = 1.6
"""The change in cross-section after which the Jacobian is found afresh."""
_MOST_LEAK = 1e-13
"""The share of the mass that rounding may add or remove in one step."""
_MOST_ATTEMPTS = 20_000


class Stepper:
    """Advances a state. After `forget`, its only memory is ``step``, the next step's length."""

    def __init__(
        self, grid: Grid, equations: Equations, tolerance: float, transport: Transport | None = None
    ) -> None:
        self.equations, self.tolerance, self.step = equations, tolerance, np.inf
        self._transport = transport
        self._drain = transport.drain if transport else 0.0
        self._negligible = transport.negligible if transport else 0.0
        self._power_law = np.diff(grid.power_law_below)
        self._area_per_mass = grid.masses ** (-1 / 3)
        self._jacobian: Jacobian | None = None
        self._area_then = 0.0

    def forget(self) -> None:
        """Drop the Jacobian, which otherwise serves until it is stale or a step fails."""
        self._jacobian = None

    def advance(
        self, state: np.ndarray, duration: float, supply: np.ndarray | float = 0.0
    ) -> np.ndarray:
        """The state after ``duration``, with mass added at the constant rate ``supply``."""
        return self._advance(state, duration, np.broadcast_to(supply, (4, len(state))), 0.0)

    def transport_until(self, state: np.ndarray, end: float) -> np.ndarray:
        """The state once the transport's time has reached ``end``."""
        assert self._transport is not None
        if self._transport.time < (jump := self._transport.inflow.times[0]) < end:
            state = self.transport_until(state, jump)
        return self._advance(state, end - self._transport.time, np.zeros((4, len(state))), end)

    def _advance(
        self, state: np.ndarray, duration: float, supply: np.ndarray, end: float
    ) -> np.ndarray:
        """``supply`` has a row for each stage."""
        transport = self._transport
        for _ in range(_MOST_ATTEMPTS):
            steps_left = max(1, np.ceil(duration / self.step - 0.05))
            step = duration / steps_left
            if transport:
                reached = end - (duration - step)
                supply[:, 1:] = _SUPPLY @ transport.inflow.between(transport.time, reached)
            with np.errstate(all="ignore"):
                trial, drained, error = self._attempt(state, step, supply)
            self.step = step * min(4.0, max(0.1, 0.9 * (error + 1e-9) ** (-1 / 3)))
            if error > 1:
                self.forget()
                continue
            state, duration = trial, duration - step
            _remove_deficits(state[1:])
            if transport:
                _remove_deficits(drained)
                transport.outflow.add(reached, transport.drain * state[1:], drained)
            if steps_left == 1:
                return state
        raise InputError(
            "The solver cannot follow these settings: its steps have become too short. "
            "Try a larger delta or tolerance, or b_d nearer 1."
        )

    def _factored(self, state: np.ndarray, step: float) -> Jacobian:
        """A recent Jacobian, scaled to the present cross-section as the fast rates are."""
        area = self._area_per_mass @ state[1:] + 1e-300
        if self._jacobian is None or not 1 / _STALE < area / self._area_then < _STALE:
            if np.ndim(self._negligible):  # an inflow alone leaves a steep tail of larger bodies
                self.equations.faint = self._floor(state[1:])
            self._jacobian, self._area_then = Jacobian(self.equations, state), area
        self._jacobian.factor(1 / (_DIAGONAL * step), area / self._area_then, self._drain)
        return self._jacobian

    def _attempt(
        self, state: np.ndarray, step: float, supply: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """The state after one step, what each bin drained, and the error over the tolerance."""
        jacobian = self._factored(state, step)
        stages = np.zeros((4, len(state)))
        drained = np.zeros((4, len(state) - 1 if self._transport else 0))
        for i in range(4):
            here = state + _STAGE[i] @ stages
            change = self.equations.rate_of_change(here) + supply[i]
            if self._transport:
                change[1:] -= (leaving := self._drain * here[1:])
            stages[i] = jacobian.solve(change - _INVERSE[i] @ stages / step)
            if self._transport:
                leaving += self._drain * stages[i, 1:]
                drained[i] = _DIAGONAL * (step * leaving - _INVERSE[i] @ drained)
        trial, drained = state + _SOLUTION @ stages, _SOLUTION @ drained
        estimate = (_ERROR @ stages)[1:]
        if not self._transport:
            # Solving once more discounts errors in stiff bins, which the next step damps.
            # Where an inflow drives those bins, it would not.
            estimate = jacobian.solve(_ERROR @ stages)[1:] / (_DIAGONAL * step)
        bins = np.maximum(state[1:], trial[1:])
        errors = np.maximum(np.abs(estimate), -trial[1:]) / (bins + self._floor(bins))
        error = errors.max() / self.tolerance
        # A long step can be so ill-conditioned that rounding errors show. Halve it.
        total = trial.sum() + drained.sum()
        leak = total - state.sum() - step * _WEIGHTS @ supply.sum(axis=1)
        if abs(leak) > _MOST_LEAK * (total + np.sum(self._negligible)):
            error = max(error, 8.0)
        return trial, drained, float(error) if np.isfinite(error) else np.inf

    def _floor(self, bins: np.ndarray) -> np.ndarray:
        """The lower of the power laws with the same mass and with the same cross-section."""
        law, area, total = self._power_law, self._area_per_mass, bins.sum()
        top = min(int(bins.cumsum().searchsorted(0.9 * total)), len(bins) - 1)
        by_mass = np.minimum(law, law[top]) * (total / law[: top + 1].sum())
        by_area = (area @ bins) / (area @ law) * law
        return _FAINT * np.minimum(by_mass, by_area) + (1e-300 + self._negligible)


def _remove_deficits(bins: np.ndarray) -> None:
    """Empty the bins that a step overdrew, within its tolerance, at the cost of all others."""
    total = bins.sum()
    bins[bins < 1e-40 * total] = 0.0
    if total > 0:
        bins *= total / bins.sum()
    else:
        bins[:] = 0.0
