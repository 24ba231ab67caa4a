"""The obvious solver, as a yardstick for the simulator.

Fixed bins, remnants shared between two neighbours, a compiled loop over all pairs and a dense
Jacobian. It is not a straw man: outcomes are tabulated by the distance between two bins, and the
debris is one cumulative sum. Masses are in M0 and times in t0; slot 0 holds the mass lost.
"""

import numba
import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import lu_factor, lu_solve

from astrocascade.physics import collisions

SIZE_RANGE = 1e11


class PlainCascade:
    """The collision equation from 1 µm to 100 km, for a constant v²/Q."""

    def __init__(self, v2q, delta):
        n = int(np.ceil(3 * np.log(SIZE_RANGE) / np.log(delta)))
        step = 3 * np.log(SIZE_RANGE) / n
        self.below = np.exp(step * (np.arange(n + 1) - n) / 6)
        self.radius = self.below[1:] * self.below[:-1]
        self.start = np.append(0, np.diff(self.below)) / (1 - self.below[0])

        ratio = np.exp(-step * np.arange(n))
        energy = collisions.impact_energy_ratio(ratio, v2q)
        ejected = collisions.ejected_fraction(energy) * (1 + ratio)
        change = np.maximum(ratio - ejected, 1e-9 - 1)
        drop = -np.floor(np.log1p(change) / step).astype(int)
        low, high = np.expm1(-step * drop), np.expm1(step * (1 - drop))
        to_low = (high - change) / (high - low) * (1 + low)
        to_high = (change - low) / (high - low) * (1 + high) * (drop != 1)
        cut = np.log(collisions.largest_fragment(ejected, energy)) / step + 0.5
        upper = np.expm1(-step * (cut % 1) / 6) / np.expm1(-step / 6)
        weights = np.array([to_low, to_high, ejected * (1 - upper), ejected * upper]) / ratio
        rate = collisions.EPSILON / 16 * (1 + np.cbrt(ratio)) ** 2 * np.where(ratio < 1, 1, 0.5)
        self._tables = (self.radius, rate, drop, np.floor(cut).astype(int), weights.T.copy())

    def rate(self, state):
        return _rate(state, self.below, *self._tables)

    def jacobian(self, state):
        return _jacobian(state, self.below, *self._tables).T

    def luminosity(self, states):
        return states[..., 1:] @ (1 / self.radius) / (self.start[1:] @ (1 / self.radius))

    def rosenbrock(self, times):
        """The states at ``times``, by one step of ROS2 (Verwer et al. 1999) to each."""
        state, states = self.start, []
        for step in np.diff(times, prepend=0):
            matrix = self.jacobian(state)
            matrix *= -(1 + 0.5**0.5) * step
            matrix[np.diag_indices(len(state))] += 1
            factors = lu_factor(matrix, overwrite_a=True, check_finite=False)
            first = lu_solve(factors, self.rate(state), check_finite=False)
            right = self.rate(state + step * first) - 2 * first
            state = state + step * (
                1.5 * first + 0.5 * lu_solve(factors, right, check_finite=False)
            )
            states.append(state)
        return np.array(states)

    def bdf(self, times):
        """The states at ``times``, from SciPy's BDF with the dense Jacobian."""
        return solve_ivp(
            lambda _, state: self.rate(state),
            (0, times[-1]),
            self.start,
            method="BDF",
            jac=lambda _, state: self.jacobian(state),
            t_eval=times,
            rtol=1e-3,
            atol=1e-9 * np.append(1, self.start[1:]),
        ).y.T


@numba.njit(inline="always")
def _collide(out, debris, flow, k, j, drop, cut, weights):
    d = k - j
    out[max(k + 1 - drop[d], 0)] += flow * weights[d, 0]
    out[max(k + 2 - drop[d], 0)] += flow * weights[d, 1]
    debris[max(k + cut[d], 0)] += flow * weights[d, 2]
    debris[max(k + cut[d] + 1, 0)] += flow * weights[d, 3]
    out[j + 1] -= flow
    out[k + 1] -= flow * (weights[d, 0] + weights[d, 1] + weights[d, 2] + weights[d, 3] - 1)


@numba.njit(fastmath=True)
def _spread(out, debris, below):
    amplitude = 0.0
    for edge in range(len(below) - 1, 0, -1):
        amplitude += debris[edge] / below[edge]
        out[edge] += amplitude * (below[edge] - below[edge - 1])
    out[0] += amplitude * below[0] + debris[0]


@numba.njit(fastmath=True)
def _rate(state, below, radius, rate, drop, cut, weights):
    out, debris = np.zeros_like(state), np.zeros_like(state)
    for k in range(len(radius)):
        target = state[k + 1] / radius[k]
        for j in range(k + 1):
            _collide(out, debris, rate[k - j] * target * state[j + 1], k, j, drop, cut, weights)
    _spread(out, debris, below)
    return out


@numba.njit(fastmath=True)
def _jacobian(state, below, radius, rate, drop, cut, weights):
    """Row i holds the derivatives with respect to slot i."""
    n = len(state)
    out, debris = np.zeros((n, n)), np.zeros((n, n))
    for k in range(n - 1):
        for j in range(k + 1):
            flow = rate[k - j] / radius[k] * state[j + 1]
            _collide(out[k + 1], debris[k + 1], flow, k, j, drop, cut, weights)
    for j in range(n - 1):
        for k in range(j, n - 1):
            flow = rate[k - j] / radius[k] * state[k + 1]
            _collide(out[j + 1], debris[j + 1], flow, k, j, drop, cut, weights)
    for i in range(n):
        _spread(out[i], debris[i], below)
    return out
