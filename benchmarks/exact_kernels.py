"""The simulator's solver on two kernels whose solutions are known.

Every collision is a merger, and the start is n(m) = exp(-m).
"""

import numpy as np
from scipy.special import ive

from astrocascade.coagulation.equation import CollisionEquation
from astrocascade.solver.grid import Grid
from astrocascade.solver.stepper import Stepper


def constant_solution(mass, time):
    """Smoluchowski's solution for a rate of 1."""
    mean = 1 + time / 2
    return np.exp(-mass / mean) / mean**2


def additive_solution(mass, time):
    """Golovin's solution for a rate of m1 + m2."""
    root = np.sqrt(-np.expm1(-time))
    return np.exp(-time - mass * (1 - root) ** 2) * ive(1, 2 * mass * root) / (mass * root)


KERNELS = {
    "constant": (lambda m1, m2: np.ones_like(m1), constant_solution, 200.0),
    "additive": (lambda m1, m2: m1 + m2, additive_solution, 2.0),
}


def solve(kernel, delta):
    """The bins' masses, and the mass in each from the solver and from the exact solution."""
    rate, solution, end = KERNELS[kernel]
    grid = Grid(1e-6, np.log(delta), round(np.log(1e11) / np.log(delta)))

    def in_bins(density):
        nodes, weights = np.polynomial.legendre.leggauss(8)
        masses = grid.mass_at(np.arange(grid.size)[:, None] + nodes / 2)
        return (masses**2 * density(masses)) @ weights * grid.log_step / 2

    equation = CollisionEquation(grid, lambda m1, m2: (rate(m1, m2), 0 * m1, 0 * m1))
    start = np.append(0, in_bins(lambda mass: np.exp(-mass)))
    state = Stepper(grid, equation, tolerance=1e-3).advance(start, end)
    return grid.masses, state[1:], in_bins(lambda mass: solution(mass, end))


def misplaced_mass(kernel, delta):
    """The sum over bins of the absolute error, for a total mass of 1."""
    _, solved, exact = solve(kernel, delta)
    return np.abs(solved - exact).sum()
