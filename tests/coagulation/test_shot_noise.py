import numpy as np
import pytest
from astropy import units as u
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from astrocascade.coagulation import Settings
from astrocascade.coagulation.equation import CollisionEquation
from astrocascade.coagulation.scaled_ring import ScaledRing
from astrocascade.coagulation.shot_noise import ShotNoise
from astrocascade.solver.stepper import Stepper

ONE_BODY = 4 * np.pi * (100 * u.km) ** 3 * u.g / u.cm**3


def test_a_seed_fixes_the_run(run_for):
    first, again, other = (run_for(3, shot_noise=True, seed=seed) for seed in (1, 1, 2))
    assert_array_equal(first.bin_mass, again.bin_mass)
    assert first.mass[-1] != other.mass[-1]


def test_scarce_bodies_are_whole_and_lie_in_their_bins(run_for):
    run = run_for(1e3, shot_noise=True, m0=1e4 * ONE_BODY)
    number = run.bin_number
    scarce = (number > 0) & (number < 1e5)
    assert scarce[-1].sum() > 10
    assert_array_equal(number[scarce], number[scarce].round())
    bins = np.nonzero(scarce)[1]
    radii = 100 * u.km * np.cbrt((run.bin_mass[scarce] / number[scarce] / ONE_BODY).to(u.one))
    assert np.all((radii >= run.bin_edges[bins]) & (radii <= run.bin_edges[bins + 1]))


def test_many_bodies_follow_the_deterministic_run(run_for):
    """Two different schemes: whole bodies keep a mean mass, and the continuum does not."""
    noisy, smooth = (run_for(50, delta=1.1, shot_noise=noise) for noise in (True, False))
    assert_allclose(noisy.mass, smooth.mass, rtol=0.015)
    assert_allclose(noisy.luminosity, smooth.luminosity, rtol=0.015)
    assert_allclose(noisy.r_max, smooth.r_max, rtol=0.035)


def test_fewer_bodies_are_noisier(run_for):
    def scatter(bodies):
        options = {"shot_noise": True, "m0": bodies * ONE_BODY, "delta": 2, "rmin": 1 * u.cm}
        return np.std(
            [np.log(run_for(0.3, seed=seed, **options).mass[-1].value) for seed in range(12)]
        )

    assert 4 < scatter(1e3) / scatter(1e5) < 25  # 10 for noise that goes as N^-½


def test_a_ring_that_is_blown_away_stays_empty():
    ring = ScaledRing(Settings.preset("1au", v2q=128, delta=2))
    equation = CollisionEquation(ring.grid, ring.collide)
    stepper = Stepper(ring.grid, equation, 0.01)
    noise = ShotNoise(ring.grid, equation.pairs, stepper, np.random.default_rng(0))
    empty = np.append(1, np.zeros(ring.grid.size))
    assert_array_equal(noise.advance(*noise.begin(empty), 1.0)[0], empty)
    assert ring.grid.top_edge(empty[1:]) == 0


@pytest.mark.parametrize("bodies", [1, 2, 400])
def test_collisions_between_equal_bodies_are_poissonian(bodies):
    """Each collision destroys two bodies and leaves only dust, which is blown out."""
    settings = Settings.preset("1au", v2q=1e7, b_l=3, delta=2, rmin=1 * u.km, m0=1e3 * ONE_BODY)
    ring = ScaledRing(settings)
    equation = CollisionEquation(ring.grid, ring.collide)
    stepper = Stepper(ring.grid, equation, 0.01)
    noise = ShotNoise(ring.grid, equation.pairs, stepper, np.random.default_rng(3))
    counts = np.zeros(ring.grid.size, np.int64)
    counts[-1] = bodies
    state = np.append(0, counts * ring.grid.masses)

    radius = ring.radius_of(ring.grid.masses[-1]) * u.cm
    per_pair = 1.044 * (2 * radius) ** 2 * (2 * np.pi / u.yr) / (0.8 * u.au**2)
    per_pair = float(per_pair * settings.t0)
    length = 0.6 / (per_pair * max(bodies * (bodies - 1) / 2, 1))
    left = np.array([noise.advance(state, counts, length)[1][-1] for _ in range(200)])
    assert set((bodies - left) % 2) == {0}
    events = np.bincount(np.minimum((bodies - left) // 2, 2), minlength=3)
    chances = {1: [1], 2: [np.exp(-0.6), -np.expm1(-0.6)], 400: np.exp(-0.6) * np.array([1, 0.6])}
    for number, chance in enumerate(chances[bodies]):
        assert stats.binomtest(events[number], 200, chance).pvalue > 0.01
