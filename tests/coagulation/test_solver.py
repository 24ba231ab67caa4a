"""The solver against exact solutions, direct sums and other integrators."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from astropy import constants
from astropy import units as u
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from astrocascade import alpha
from astrocascade.coagulation import Settings, Strength
from astrocascade.coagulation.equation import CollisionEquation
from astrocascade.coagulation.pairs import tabulate
from astrocascade.coagulation.rates import TableSum
from astrocascade.coagulation.scaled_ring import ScaledRing
from astrocascade.coagulation.sweeping import Sweeping
from astrocascade.solver.grid import Grid
from astrocascade.solver.jacobian import Jacobian
from astrocascade.solver.stepper import Stepper

EXACT = runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "exact_kernels.py")


def small_ring(**changes):
    return ScaledRing(Settings.preset("1au", **{"v2q": 128, "rmin": 100 * u.m} | changes))


@pytest.mark.parametrize("kernel", ["constant", "additive"])
def test_exact_solutions_are_approached_at_nearly_second_order(kernel):
    coarse, fine = (EXACT["misplaced_mass"](kernel, delta) for delta in (1.1, 1.05))
    assert fine < 2.5e-3
    assert np.log(coarse / fine) / np.log(np.log(1.1) / np.log(1.05)) > 1.5


def test_converged_values_of_a_fixed_bin_solver(standard_run):
    # From a separate code, extrapolated to zero bin width and step, and good to about 1%.
    rows = slice(-61, -1, 12)
    times = standard_run.time[rows] / (alpha(128) * standard_run.settings.t0)
    assert_allclose(times.value, [0.1, 1, 10, 100, 1000])
    mass, luminosity = (x[rows] / x[0] for x in (standard_run.mass, standard_run.luminosity))
    assert_allclose(mass, [0.877, 0.415, 0.0623, 0.00549, 0.000422], rtol=0.01)
    assert_allclose(luminosity, [1.739, 0.827, 0.1313, 0.01299, 0.001153], rtol=0.01)


def test_r_max_converges(run_for, standard_run):
    finer = run_for(1e4 * alpha(128), delta=1.05)
    assert finer.bin_mass.shape[1] == 1558
    assert_allclose(standard_run.r_max, finer.r_max, rtol=0.015)
    assert abs(standard_run.fit().r_max.gamma - finer.fit().r_max.gamma) < 0.003


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"v2q": 1e5},
        {"v2q": 4.5, "gravity": True},
        {"v2q": None, "strength": "rocky"},
        {"b_d": 0.7, "b_l": 1.5},
        {"b_d": 0.5},
        {"b_d": 1.3, "b_l": 0},
        {"start": "equilibrium"},
        {"start": {"radius": [99, 100] * u.km, "dn_dr": [1, 1]}},
        {"shot_noise": True, "v2q": 4, "gravity": True, "m0": 1e-2 * u.M_earth},
        {"shot_noise": True, "v2q": 1e4, "m0": 1e-4 * u.M_earth},
        {"shot_noise": True, "v2q": None, "strength": "rocky", "delta": 2},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:.*under a millionth of the mass")
def test_mass_is_conserved_and_never_negative(run_for, changes):
    run = run_for(100, **changes)
    assert_allclose(run.mass + run.mass_lost, run.settings.m0, rtol=1e-12)
    assert_allclose(run.bin_mass.sum(axis=1), run.mass, rtol=1e-12)
    assert run.bin_mass.min() >= 0
    assert run.mass[-1] < 0.6 * run.mass[0]


def test_a_heavier_ring_lives_the_same_life_faster(run_for):
    light, heavy = (run_for(300, m0=m0 * u.M_earth, gravity=True) for m0 in (0.7, 21))
    assert_allclose(heavy.time * 30, light.time, rtol=1e-12)
    assert_allclose(heavy.mass, 30 * light.mass, rtol=1e-8)
    assert_allclose(heavy.luminosity, 30 * light.luminosity, rtol=1e-8)
    assert_allclose(heavy.r_max, light.r_max, rtol=1e-8)


@pytest.mark.parametrize(
    ("q_g", "b_d", "b_l"), [(3e-4, 1.0, 1.0), (3e-3, 0.9, 0.7), (0.3, 1.2, 1.1)]
)
def test_second_moment_against_a_direct_sum(run_for, q_g, b_d, b_l):
    """Strength, gravity and both exponents, with every formula typed afresh in cgs."""
    radii = np.geomspace(1e6, 5e7, 400)
    dn_dr = np.exp(-(np.log(radii / 1e7) ** 2) / 0.18) / radii**4
    strength = Strength(q_b=3e7 * u.erg / u.g, beta_b=-0.4, q_g=f"{q_g} erg cm3/g2", beta_g=1.35)
    run = run_for(
        1e-4,
        **{"v2q": None, "strength": strength, "gravity": True, "eccentricity": 0.005},
        **{"b_d": b_d, "b_l": b_l, "delta": 1.05, "r0": 500 * u.km, "rmin": 100 * u.m},
        start={"radius": radii * u.cm, "dn_dr": dn_dr},
    )
    moment = run.bin_number @ (4 * np.pi * run.bin_radius.cgs.value**3) ** 2
    simulated = (moment[-1] - moment[0]) / run.time[-1].cgs.value

    numbers = dn_dr * radii
    numbers *= (5 * u.M_earth).cgs.value / (numbers @ (4 * np.pi * radii**3))
    r1, r2 = np.maximum.outer(radii, radii), np.minimum.outer(radii, radii)
    m1, m2 = 4 * np.pi * r1**3, 4 * np.pi * r2**3
    au = u.au.to(u.cm)
    omega = np.sqrt(constants.GM_sun.cgs.value / au**3)
    v2, escape2 = 1.5 * (0.005 * omega * au) ** 2, 2 * constants.G.cgs.value * (m1 + m2) / (r1 + r2)
    rate = 1.044 * (r1 + r2) ** 2 * omega / (0.8 * au**2) * (1 + escape2 / v2)
    q = m1 * m2 * (v2 + escape2) / (2 * (m1 + m2) ** 2) / (3e7 * r1**-0.4 + q_g * 3 * r1**1.35)
    ejected = np.minimum(1, 0.5 * q**b_d) * (m1 + m2)
    largest = np.minimum(0.2 * q**-b_l * ejected, m1)
    change = (m1 + m2 - ejected) ** 2 + ejected * largest / 7 - m1**2 - m2**2
    assert_allclose(simulated, numbers @ (rate * change) @ numbers / 2, rtol=0.01)


def test_steps_agree_with_scipy_on_the_same_equations():
    ring = small_ring(delta=1.2)
    equation = CollisionEquation(ring.grid, ring.collide)
    reference = solve_ivp(
        lambda _, state: equation.rate_of_change(state),
        (0, 5),
        ring.start,
        rtol=1e-9,
        atol=1e-14,
    ).y[:, -1]
    errors = [
        np.abs(Stepper(ring.grid, equation, tolerance).advance(ring.start, 5) - reference).sum()
        for tolerance in (1e-2, 1e-5)
    ]
    assert errors[0] < 1e-3
    assert errors[1] < errors[0] / 100


@pytest.mark.parametrize(
    "changes", [{"v2q": None, "strength": "rocky"}, {"v2q": 3, "gravity": True}, {"b_d": 0.8}]
)
def test_stretches_sum_to_what_the_rows_give_one_by_one(changes):
    ring = small_ring(delta=1.1, rmin=1 * u.m, r_top=200 * u.km, **changes)
    pairs, n = CollisionEquation.of(ring).pairs, ring.grid.size
    mass = np.diff(ring.grid.power_law_below) * np.random.default_rng(0).uniform(0.5, 1.5, n)
    sources = np.vstack([np.eye(n), np.arange(n) // pairs.block == np.arange(n)[:, None]])
    target = np.repeat(np.arange(n), np.diff(pairs.start))
    impacts = pairs.rate * (sources @ mass)[pairs.source]
    remnant, debris = (mass[target] * impacts * each for each in (pairs.remnant, pairs.debris))

    change, by_edge = np.zeros((2, n + 1))
    np.add.at(change, np.array([pairs.landing, pairs.landing + 1]), remnant)
    np.add.at(change, target + 1, -remnant.sum(0) - debris.sum(0))
    lower_cut = (pairs.cut.astype(int) - pairs.stride).clip(0)
    np.add.at(by_edge, np.array([lower_cut, pairs.cut]), debris)
    speed = np.bincount(target, impacts * pairs.drift)
    for found, expected in zip(TableSum(pairs).terms(mass), (change, by_edge, speed), strict=True):
        assert_allclose(found, expected, atol=1e-6 * np.abs(expected).max())


@pytest.mark.parametrize(
    "changes", [{}, {"v2q": None, "strength": "rocky", "gravity": True, "eccentricity": 1e-3}]
)
def test_running_sums_sweep_up_what_all_pairs_do(changes):
    ring = small_ring(delta=1.3, rmin=1 * u.um, **changes)
    masses = ring.grid.masses
    mass = np.diff(ring.grid.power_law_below) * np.random.default_rng(0).uniform(size=len(masses))
    target, projectile = np.tril_indices(len(masses), -1)
    rate = ring.collide(masses[target], masses[projectile])[0]
    moved = rate * (mass / masses)[target] * mass[projectile]
    gain, loss = (np.bincount(each, moved, len(masses)) for each in (target, projectile))
    change = np.zeros(len(masses) + 1)
    Sweeping(ring.grid, ring.collide).add(mass, change)
    assert np.all(np.abs(change[1:] - (gain - loss)) < 1e-10 * (gain + loss))


@pytest.mark.parametrize("changes", [{}, {"v2q": 3}, {"v2q": None, "strength": "rocky"}])
def test_each_block_responds_as_finite_differences_say(changes):
    ring = small_ring(delta=1.05, rmin=1 * u.m, r_top=200 * u.km, **changes)
    equation, n = CollisionEquation.of(ring), ring.grid.size
    state = np.append(0, np.diff(ring.grid.power_law_below))
    state *= 1.5 + np.sin(np.log(np.append(1, ring.grid.masses)))
    block_of = np.arange(n) // equation.block
    shape = state[1:] / np.bincount(block_of, state[1:])[block_of]
    rough = equation.derivatives(state, shape)[1]
    for block, response in enumerate(rough.T):
        nudge = np.append(0, shape * (block_of == block)) * 1e-8
        ahead, behind = (equation.rate_of_change(state + side * nudge) for side in (1, -1))
        # Half blocks put remnants in the wrong bins, but not in the wrong blocks.
        found, expected = (
            np.bincount(block_of, x[1:]) for x in (response, (ahead - behind) / 2e-8)
        )
        assert np.abs(found - expected).sum() < 0.02 * np.abs(expected).sum()
        assert abs(response.sum()) < 1e-13 * np.abs(response).sum()


@pytest.mark.parametrize(("delta", "v2q", "b_l"), [(2, 8, 1), (1.3, 1e5, 0.5), (1.05, 128, 1)])
def test_convolutions_give_the_rates_of_the_full_table(delta, v2q, b_l):
    ring = small_ring(delta=delta, v2q=v2q, b_l=b_l, rmin=1 * u.m)
    equations = CollisionEquation.of(ring), CollisionEquation(ring.grid, ring.collide)
    state = ring.start * (1.5 + np.sin(np.log(np.append(1, ring.grid.masses))))
    found, expected = (e.rate_of_change(state) for e in equations)
    assert not np.array_equal(found, expected)
    assert np.abs(found - expected).sum() < 2e-3 * np.abs(expected).sum()
    assert abs(found.sum()) < 1e-13 * np.abs(found).sum()


@pytest.mark.parametrize(
    "changes", [{"gravity": True}, {"b_d": 0.9}, {"v2q": 4}, {"v2q": None, "strength": "rocky"}]
)
def test_other_physics_keeps_the_full_table(changes):
    assert not small_ring(**changes).is_scale_free


@pytest.mark.parametrize(("block", "piece"), [(14, 1), (18, 9), (15, 8)])
def test_a_target_meets_each_lighter_bin_once_and_half_of_its_own(block, piece):
    grid = Grid(1.0, 0.05, 200)
    pairs = tabulate(grid, lambda m1, m2: (m1, 0 * m1, 0 * m1), block, piece)
    widths = np.append(np.diff(pairs.pieces, append=grid.size), np.full(grid.size, block))
    met = np.add.reduceat(pairs.rate * widths[pairs.source], pairs.start[:-1])
    assert_allclose(met, np.arange(grid.size) + 0.5, rtol=1e-6)


def test_blocks_of_projectiles_act_as_their_bins_do():
    ring = small_ring(delta=1.2, rmin=1 * u.cm, gravity=True, b_d=0.9)
    equations = [CollisionEquation(ring.grid, ring.collide, block=block) for block in (None, 1)]
    assert len(equations[0].pairs.rate) < len(equations[1].pairs.rate) / 2
    blocked, exact = (Stepper(ring.grid, each, 1e-2).advance(ring.start, 1.0) for each in equations)
    assert np.abs(blocked - exact).sum() < 1e-3


@pytest.mark.parametrize("v2q", [3, 128])
@pytest.mark.parametrize(("delta", "tolerance"), [(2, 1e-6), (1.1, 0.05)])
@pytest.mark.parametrize("faint", [0, 1])
def test_jacobian_against_finite_differences(v2q, delta, tolerance, faint):
    """With one bin to a block it is exact. Otherwise it is near, and still conserves mass."""
    ring = small_ring(delta=delta, v2q=v2q, r_top=200 * u.km)
    equation = CollisionEquation(ring.grid, ring.collide)
    random = np.random.default_rng(1)
    state = np.append(0, np.diff(ring.grid.power_law_below))
    state *= random.uniform(0.9, 1.1, len(state))
    nudge = state * np.sin(np.log(np.append(1, ring.grid.masses)))
    equation.faint = faint * state[1:]
    ahead, behind = (equation.rate_of_change(state + step * nudge) for step in (1e-6, -1e-6))
    right = 3 * nudge - (ahead - behind) / 2e-6

    jacobian = Jacobian(equation, state)
    jacobian.factor(3.0)
    solved = jacobian.solve(right)
    # The drift's response to its speed leaves out the faint part.
    assert np.abs(solved - nudge).sum() < (tolerance + 0.01 * faint) * np.abs(nudge).sum()
    assert_allclose(3 * solved.sum(), right.sum(), atol=1e-12)
