"""What a run holds, and what stops it."""

import subprocess
import sys

import numba
import numpy as np
import pytest
from astropy import units as u
from numpy.testing import assert_allclose, assert_array_equal

from astrocascade import InputError, ValidityWarning
from astrocascade.coagulation import Settings, Strength, history, simulate
from astrocascade.solver import jacobian
from astrocascade.solver.stepper import Stepper


def test_the_first_row_is_the_power_law(standard_run):
    run = standard_run
    assert run.time[0] == 0
    assert run.mass_lost[0] == 0
    assert_allclose(run.r_max[0], 100 * u.km, rtol=1e-9)
    assert_allclose(run.bin_edges[[0, -1]], u.Quantity([1 * u.um, 100 * u.km]), rtol=1e-9)
    # The paper's M/A = 12.65 (r0/km)^½ g/cm².
    area = 5 * u.M_earth / (126.5 * u.g / u.cm**2)
    assert_allclose(run.luminosity[0], (area / (4 * np.pi * u.au**2)).to(u.one), rtol=1e-3)
    assert np.diff(np.log10(run.time[1:].value)).max() < 0.1


def test_a_table_that_is_a_power_law_gives_the_same_run(run_for):
    radii = [1e-4, 3, 1e7] * u.cm
    table = run_for(3, start={"radius": radii, "dn_dr": radii.value**-3.5})
    assert_allclose(table.bin_mass, run_for(3).bin_mass, rtol=1e-7)


def test_a_gap_in_the_table_is_empty_and_each_part_has_its_mass(run_for):
    start = {"radius": [1, 2, 5, 10, 20] * u.km, "dn_dr": [1, 1, 0, 1e-4, 1e-4]}
    run = run_for(1e-6, start=start)
    assert_allclose(run.bin_mass[0, run.bin_radius < 5 * u.km].sum(), run.mass[0] / 2, rtol=1e-9)
    assert not run.bin_mass[0, abs(run.bin_radius - 5 * u.km) < 2 * u.km].value.any()


def test_the_equilibrium_start_is_brighter_and_is_soon_forgotten(run_for):
    wavy, plain = (run_for(1, start=start, delta=1.2) for start in ("equilibrium", "power-law"))
    assert_allclose(wavy.luminosity[0] / plain.luminosity[0], 1.70, rtol=0.03)
    assert_allclose(wavy.luminosity[-1], plain.luminosity[-1], rtol=1e-3)


def test_a_constant_strength_is_a_v2q(run_for):
    speed_squared = 1.5 * (0.1 * 29.7847 * u.km / u.s) ** 2
    by_strength = run_for(3, v2q=None, strength=Strength(q_b=speed_squared / 128))
    assert_allclose(by_strength.mass, run_for(3).mass, rtol=1e-5)


def test_slow_impacts_grow_bodies_until_the_grid_ends(run_for):
    assert run_for(100, v2q=3).r_max[-1] > 250 * u.km
    with pytest.raises(InputError, match="Raise r_top"):
        run_for(100, v2q=3, r_top=250 * u.km)


def test_the_record_starts_before_even_a_fast_ring_has_changed(run_for):
    for changes in ({"v2q": 1e6}, {"b_d": 0.6, "tolerance": 1e-4}):
        run = run_for(0.01, **changes)
        assert run.mass[-1] < 0.2 * run.mass[0] < 0.25 * run.mass[1]


def test_a_fraction_of_a_body_is_flagged(run_for):
    with pytest.warns(ValidityWarning, match="less than one of its largest bodies"):
        run_for(1e3, m0=1e-4 * u.M_earth)


def test_a_ring_that_craters_away_is_flagged_unless_its_steps_are_fine(run_for):
    with pytest.warns(ValidityWarning, match="unless tolerance is 0.0001"):
        run_for(10, b_d=0.7)
    fine = run_for(10, b_d=0.7, tolerance=1e-4)
    assert fine.mass[-1] < 1e-6 * fine.mass[0]


@pytest.mark.parametrize("until", [1e6, 1 * u.km, -1 * u.yr, np.nan * u.yr, 1e30 * u.yr, None])
def test_impossible_ends(until):
    with pytest.raises(InputError, match="until"):
        simulate(Settings.preset("1au", v2q=128), until)


def test_heavy_libraries_wait_until_they_are_needed():
    code = (
        "import sys; from astrocascade.coagulation import simulate; "
        "print({'numba', 'matplotlib', 'astropy.modeling'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("progress", [False, True])
def test_a_run_that_shows_progress_says_that_it_compiles(monkeypatch, capsys, progress):
    settings = Settings.preset("1au", v2q=128, delta=2)
    simulate(settings, 1 * u.yr, progress=False)
    simulate(settings, 1 * u.yr, progress=progress)
    assert "Compiling" not in capsys.readouterr().err
    monkeypatch.setattr(jacobian, "_factor_band", numba.njit(jacobian._factor_band.py_func))
    simulate(settings, 1 * u.yr, progress=progress)
    assert capsys.readouterr().err.count("Compiling") == progress


@pytest.mark.parametrize("shot_noise", [False, True])
def test_an_interrupted_run_resumes_to_the_same_bits(tmp_path, monkeypatch, shot_noise):
    settings = Settings.preset("1au", v2q=128, delta=1.5, shot_noise=shot_noise)
    advance, steps = Stepper.advance, []

    def counted(*arguments):
        steps.append(None)
        if len(steps) == limit:
            raise KeyboardInterrupt
        return advance(*arguments)

    monkeypatch.setattr(Stepper, "advance", counted)
    monkeypatch.setattr(history, "SECONDS_BETWEEN_CHECKPOINTS", 0)
    limit = None
    unbroken = simulate(settings, 1 * u.Myr)
    total = len(steps)
    limit = total + int(0.8 * total)
    with pytest.raises(KeyboardInterrupt):
        simulate(settings, 1 * u.Myr, checkpoint=tmp_path / "work")
    resumed = simulate(settings, 1 * u.Myr, checkpoint=tmp_path / "work")
    assert len(steps) - limit < total / 2
    assert_array_equal(resumed.bin_mass, unbroken.bin_mass)
    assert_array_equal(resumed.bin_number, unbroken.bin_number)


def test_a_checkpoint_of_other_settings_or_a_damaged_one_is_refused(tmp_path):
    settings, path = Settings.preset("1au", v2q=128, delta=2), tmp_path / "work"
    simulate(settings, 1 * u.yr, checkpoint=path)
    with pytest.raises(InputError, match="differs in v2q, until"):
        simulate(settings.replace(v2q=64), 2 * u.yr, checkpoint=path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match=r"damaged.*delete it"):
        simulate(settings, 1 * u.yr, checkpoint=path)
