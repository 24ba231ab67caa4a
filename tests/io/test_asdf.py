"""Models survive a round trip through ASDF, by way of the installed entry points."""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.modeling import CompoundModel, fix_inputs
from astropy.utils.exceptions import AstropyUserWarning
from scipy import stats

from astrocascade import InputError, models

asdf = pytest.importorskip("asdf")
pytest.importorskip("asdf_astropy")

SAMPLE = Path(__file__).parent / "data" / "models-1.0.0.asdf"
AGES = [0.1, 30, 200] * u.Myr
PLACE = (0.3 * u.M_jup, 50 * u.au, 10 * u.au)


def examples():
    """The models in the sample file, which must stay readable."""
    run = {
        "time": [0, 1, 10, 100, 1000] * u.Myr,
        "luminosity": [1e-3, 2e-3, 1e-3, 2e-4, 2e-5] * u.one,
        "mass": [90, 80, 40, 8, 0.7] * u.M_earth,
        "m0": 90 * u.M_earth,
        "radius": 40 * u.au,
        "width": 8 * u.au,
        "mstar": 1 * u.M_sun,
        "r0": 10 * u.km,
        "rmin": 1 * u.um,
        "density": 2 * u.g / u.cm**3,
    }
    ring = models.RingLuminosity(*PLACE, method="table", name="cold", meta={"star": "Vega"})
    ring.m0.fixed, ring.m0.std = True, 0.02
    ring.r0.fixed, ring.r0.bounds = False, (None, None)
    ring.radius.bounds = (40, 60)
    excess = models.BlackbodyExcess(70 * u.um, 60 * u.K, 6000 * u.K, total=True)
    simple = [
        models.LargestBodyRadius(100 * u.km, 0.1 * u.Gyr),
        models.DiskMass([1, 2] * u.M_earth, [3, 4] * u.Myr, [0.1, 0.2], n_models=2),
        models.DustLuminosity(7 * u.Unit(1e-5 / 3), 1e7 * u.yr),
        ring,
        models.RingMass(*PLACE, distribution="power-law"),
        models.RingLargestBody(*PLACE, method="integral", b_d=1.125, b_l=0.75),
        models.BroadDiskLuminosity(*PLACE, slope=1.5),
        models.WyattLuminosity(
            *PLACE, qdstar=3e6 * u.erg / u.g, eccentricity=0.1, inclination=2 * u.deg
        ),
        models.SimulatedLuminosity(*PLACE, 2 * u.M_sun, run=run, extrapolate=True),
        models.DelayedStart(10 * u.Myr),
        excess,
    ]
    warm = models.DustLuminosity(1e-4, 5 * u.Myr)
    return {type(model).__name__: model for model in simple} | {
        "plain": models.DiskMass(3, 4),
        "inverse": models.DiskMass(300 * u.M_earth, 1 * u.Myr).inverse,
        "compound": ((models.DelayedStart(10 * u.Myr) | ring.copy()) + warm) | excess.copy(),
    }


def later_examples():
    """Those in the second sample file."""
    emulated = models.EmulatedLuminosity(*PLACE, eccentricity=0.15)
    flux = models.DiskFlux(emulated, 1.3 * u.mm, 20 * u.pc, 2 * u.L_sun, 6200 * u.K)
    flux.radius, flux.radius.fixed = 60 * u.au, False
    return {type(each).__name__: each for each in (emulated, flux, models.LoehneLuminosity(*PLACE))}


def broad_examples():
    """Those in the third."""
    ring = models.RingLuminosity(0.3 * u.M_jup, 110 * u.au, 190 * u.au)
    disk = models.ExtendedDisk(ring, 1.5, 5 * u.Myr, 2)
    disk.slope.fixed = False
    light = 1.3 * u.mm, 2 * u.L_sun, 6200 * u.K
    profiles = [
        models.OpticalDepthProfile(disk, 1 * u.Gyr),
        models.SurfaceBrightnessProfile(disk, 1 * u.Gyr, *light),
    ]
    return {type(each).__name__: each for each in (disk, *profiles)}


def material_examples():
    """Those in the fourth."""
    material = {"density": 2 * u.g / u.cm**3, "size_slope": 3.7, "speed_exponent": 0.5}
    return {
        "MaterialLuminosity": models.MaterialLuminosity(*PLACE, strength_factor=0.4, **material),
        "ice": models.EmulatedLuminosity(*PLACE, strength="ice", **material),
    }


def spectrum_examples():
    """Those in the fifth."""
    seen = 50 * u.Myr, 20 * u.pc, 2 * u.L_sun, 6200 * u.K
    return {"DiskSpectrum": models.DiskSpectrum(models.RingLuminosity(*PLACE), *seen)}


def examples_of_release_0_2():
    """Those in a file that commit e7c2994 wrote, with a material that had a table of its own."""
    material = {"strength": "6e7,-0.4,0.3,1.35", "density": 2 * u.g / u.cm**3, "size_slope": 3.7}
    return {"denser": models.EmulatedLuminosity(*PLACE, **material)}


SAMPLES = {
    SAMPLE: examples,
    SAMPLE.with_name("real-belts-1.0.0.asdf"): later_examples,
    SAMPLE.with_name("broad-disks-1.0.0.asdf"): broad_examples,
    SAMPLE.with_name("materials-1.0.0.asdf"): material_examples,
    SAMPLE.with_name("spectrum-1.0.0.asdf"): spectrum_examples,
    SAMPLE.with_name("release-0.2.asdf"): examples_of_release_0_2,
}


def all_examples():
    return {name: model for made in SAMPLES.values() for name, model in made().items()}


def written(model):
    buffer = io.BytesIO()
    asdf.AsdfFile({"model": model}).write_to(buffer)
    return buffer.getvalue()


def read(content):
    with asdf.open(io.BytesIO(content)) as file:
        return file["model"]


def assert_same(loaded, model):
    assert (type(loaded), repr(loaded), len(loaded)) == (type(model), repr(model), len(model))
    assert (loaded.fixed, loaded.meta) == (model.fixed, model.meta)
    for name in model.param_names:
        new, old = getattr(loaded, name), getattr(model, name)
        assert (new.unit, new.std, new.bounds) == (old.unit, old.std, old.bounds)
        np.testing.assert_array_equal(new.value, old.value)
    x = AGES.value * (model.input_units or {"x": 1})["x"]
    options = {} if isinstance(model, CompoundModel) else {"model_set_axis": False}
    assert u.allclose(loaded(x, **options), model(x, **options), rtol=1e-13)


def test_every_model_has_an_example():
    assert set(models.__all__) <= set(all_examples())


@pytest.mark.parametrize("name", all_examples())
def test_round_trip(name):
    model = all_examples()[name]
    assert_same(read(written(model)), model)


def test_fixed_inputs():
    model = fix_inputs(models.DiskMass(3, 4), {"x": 5.0})
    assert read(written(model))() == model()


@pytest.mark.parametrize(("path", "made"), SAMPLES.items())
def test_the_sample_files(path, made):
    # The option silences a warning that the file was written by a newer asdf-astropy.
    with asdf.open(path, ignore_missing_extensions=True) as file:
        loaded = {name: file[name] for name in made()}
    for name, model in made().items():
        assert_same(loaded[name], model)


def test_reading_needs_no_import_of_the_package():
    code = f"import asdf; print(type(asdf.open({str(SAMPLE)!r})['RingMass']).__name__)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "RingMass"


def test_ties_and_priors_do_not_vanish_silently():
    compound = models.RingMass(*PLACE) + models.RingMass(*PLACE)
    compound.width_1.tied = lambda model: model.width_0
    compound.m0_1.prior = stats.loguniform(0.1, 1)
    with pytest.warns(AstropyUserWarning, match="without the tie of width, the prior of m0"):
        written(compound)


def test_a_unit_that_could_not_be_read_is_refused():
    with pytest.raises(InputError, match="could not be read back"):
        written(models.DiskMass(1 * u.def_unit("boulder", 7 * u.kg)))


def test_damaged_files_are_refused(monkeypatch):
    # Newer releases of asdf would turn the error into a warning, and return the bare node.
    monkeypatch.setattr(asdf.get_config(), "warn_on_failed_conversion", False, raising=False)
    monkeypatch.setattr(asdf.get_config(), "validate_on_read", True)
    content = written(models.RingMass(*PLACE))
    with pytest.raises(InputError, match="RingMass needs"):
        read(content.replace(b"    v2q: 128.0\n", b""))
    with pytest.raises(asdf.ValidationError):
        read(content.replace(b"v2q: 128.0", b"v2q: quick"))
    with pytest.raises(InputError, match="radius must be positive"):
        read(content.replace(b"value: 50.0", b"value: -5.0"))
