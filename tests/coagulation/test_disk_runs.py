"""A run of several annuli saves, resumes, sweeps and plots."""

from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.table import Table
from numpy.testing import assert_allclose, assert_array_equal

from astrocascade import InputError, ValidityWarning
from astrocascade.cli import main
from astrocascade.coagulation import Run, Settings, history, simulate, sweep
from astrocascade.solver.stepper import Stepper

SAMPLE = Path(__file__).parent / "data" / "run_v2.ecsv"
DISK = Settings(
    **{"m0": "1e-3 earthMass", "radius": "30 au", "width": "20 au", "density": "1.5 g/cm3"},
    **{"r0": "1 m", "rmin": "1 mm", "v2q": 100, "delta": 2, "rows_per_decade": 10},
    **{"annuli": 2, "slope": 0.5, "t_start": "1 Myr", "t_start_slope": 2, "drag": True},
    **{"lstar": "4 solLum", "wind": "1e-13 solMass/yr", "inner_radius": "16 au"},
    inner_annuli=1,
)
NO_INNER = {"inner_radius": None, "inner_annuli": None}
UNTIL = 30 * u.Myr


def assert_same(first, second, rtol=0.0):
    assert first.settings == second.settings
    for name in ("time", "mass", "luminosity", "mass_lost", "mass_dragged", "bin_mass", "r_max"):
        assert_allclose(getattr(first, name), getattr(second, name), rtol)
    for name, values in vars(first.annuli).items():
        assert_allclose(values, getattr(second.annuli, name), rtol, atol=1e-9 * rtol * values.unit)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"annuli": 1, **NO_INNER},
        {"drag": False, "wind": "0 kg/s", **NO_INNER, "shot_noise": True, "r0": "9 km"},
    ],
)
def test_round_trip(tmp_path, changes):
    run = simulate(DISK.replace(**changes), UNTIL)
    run.save(tmp_path / "run.ecsv")
    assert_same(Run.load(tmp_path / "run.ecsv"), run)
    table = Table.read(tmp_path / "run.ecsv")
    assert table.meta["format_version"] == 2
    assert_array_equal(table["luminosity"], run.luminosity)


def test_a_plain_ring_is_still_written_in_format_1(tmp_path, run_for):
    run_for(1).save(tmp_path / "run.ecsv")
    table = Table.read(tmp_path / "run.ecsv")
    assert table.meta["format_version"] == 1
    assert not {"annuli", "drag", "mass_dragged"} & {*table.meta["settings"], *table.colnames}


def test_the_sample_of_format_3():
    settings = DISK.replace(v2q=None, strength="ice", speed_exponent=0.5, annuli=1, **NO_INNER)
    path = SAMPLE.with_name("run_v3.ecsv")
    assert Table.read(path).meta["format_version"] == 3
    assert_same(Run.load(path), simulate(settings, UNTIL), rtol=0.02)


def test_the_sample_of_format_2():
    assert_same(Run.load(SAMPLE), simulate(DISK, UNTIL), rtol=0.02)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: text.rindex("# annulus_bin_mass")], "of 2 of 3 annuli"),
        (lambda text: text[:-40], "damaged"),
        (lambda text: text[:-40] + text[-40:].swapcase(), "damaged"),
    ],
)
def test_damaged_size_distributions(tmp_path, damage, message):
    (tmp_path / "run.ecsv").write_text(damage(SAMPLE.read_text()))
    with pytest.raises(InputError, match=message):
        Run.load(tmp_path / "run.ecsv")


@pytest.mark.parametrize("share", [0.2, 0.5, 0.9])
def test_an_interrupted_disk_resumes_to_the_same_bits(tmp_path, monkeypatch, share):
    transport, calls, limit = Stepper.transport_until, [], None

    def counted(*arguments):
        calls.append(None)
        if len(calls) == limit:
            raise KeyboardInterrupt
        return transport(*arguments)

    monkeypatch.setattr(Stepper, "transport_until", counted)
    monkeypatch.setattr(history, "SECONDS_BETWEEN_CHECKPOINTS", 0)
    unbroken, total = simulate(DISK, UNTIL), len(calls)
    limit = int((1 + share) * total)
    with pytest.raises(KeyboardInterrupt):
        simulate(DISK, UNTIL, checkpoint=tmp_path / "work")
    assert_same(simulate(DISK, UNTIL, checkpoint=tmp_path / "work"), unbroken)
    assert len(calls) < 2 * total + 8
    assert_same(simulate(DISK, UNTIL, checkpoint=tmp_path / "work"), unbroken)


def test_a_sweep_over_the_new_settings(tmp_path):
    vary = {"annuli": [1, 2], "lstar": [1, 100] * u.L_sun}
    table = sweep(DISK, UNTIL, tmp_path, vary, jobs=1, progress=False)
    runs = [Run.load(tmp_path / file) for file in table["file"]]
    assert [len(run.annuli.radius) for run in runs] == [2, 2, 3, 3]
    assert runs[1].mass_dragged[-1] > 10 * runs[0].mass_dragged[-1]
    assert_array_equal(table["final_luminosity"], [run.luminosity[-1] for run in runs])


def test_the_profile_is_drawn_for_several_times():
    run = Run.load(SAMPLE)
    lines = run.plot("profile").axes[0].lines
    assert len(lines) == 2
    assert_allclose(lines[-1].get_ydata()[::2], run.annuli.optical_depth[-1])
    assert len(run.plot().axes) == 5


def test_the_command(tmp_path):
    words = "--m0=1earthMass --radius=30au --width=20au --density=1.5g/cm3 --v2q=100 --delta=2"
    words += " --annuli 3 --slope 2 --drag --lstar 4solLum --inner-radius 15au --until 1Myr"
    assert main(["simulate", *words.split(), f"--out={tmp_path / 'run.ecsv'}"]) == 0
    annuli = Run.load(tmp_path / "run.ecsv").annuli
    assert_allclose(annuli.edges.value, [*np.geomspace(15, 20, 5), 25.198, 31.748, 40], rtol=1e-4)
    assert_allclose(annuli.mass[0].value, [0] * 4 + [1 / 3] * 3)


def test_each_annulus_has_its_own_noise():
    """Two annuli so alike that one stream of random numbers would give them one history."""
    place = {"width": "1e-9 au", "eccentricity": 1e-6, "rmin": "1 km", "m0": "0.01 earthMass"}
    settings = Settings.preset("1au", **place, v2q=100, delta=2, annuli=2, shot_noise=True)
    with pytest.warns(ValidityWarning, match="narrower"):
        inner, outer = simulate(settings, 30 * settings.t0).annuli.mass[-1].value
    assert 1e-4 < abs(inner / outer - 1) < 0.3
