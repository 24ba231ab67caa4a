"""Fluxes against independent values, quadrature and the balance of energy."""

import numpy as np
import pytest
from astropy import units as u
from astropy.modeling.fitting import TRFLSQFitter
from astropy.modeling.physical_models import BlackBody
from scipy.integrate import trapezoid

from astrocascade import InputError, models, physics
from astrocascade.coagulation import Settings, simulate

RING = (10 * u.M_earth, 50 * u.au, 10 * u.au)
VIEW = (20 * u.pc, 1 * u.L_sun, 5772 * u.K)
BANDS = [24, 70, 160, 850, 1300] * u.um
START, LATER = 0 * u.Myr, 300 * u.Myr


def flux_of(law, wavelength=70 * u.um, **options):
    return models.DiskFlux(law, wavelength, *VIEW, **options)


@pytest.mark.parametrize(
    ("law", "tolerance"),
    [
        (lambda: models.RingLuminosity(*RING, distribution="power-law"), 0.006),
        (lambda: models.WyattLuminosity(*RING, qdstar=100 * u.J / u.kg, eccentricity=0.1), 0.006),
        (lambda: models.LoehneLuminosity(*RING, q_p=11 / 6), 0.006),
        (lambda: models.EmulatedLuminosity(*RING), 0.03),
    ],
)
def test_independent_fluxes_and_temperatures_of_a_power_law(law, tolerance):
    model = flux_of(law())
    expected = [22.6, 142.7, 78.9, 3.01, 1.115] * u.mJy
    assert u.allclose(model.spectrum(BANDS, START), expected, rtol=tolerance)
    assert u.allclose(model(START), expected[1], rtol=tolerance)
    assert u.allclose(model.temperature([1, 10, 100] * u.um), [85.0, 53.8, 39.8] * u.K, rtol=1e-3)


def test_a_spectrum_has_the_independent_fluxes_and_any_fitter_takes_it():
    ring = models.RingLuminosity(*RING, distribution="power-law")
    expected = [22.6, 142.7, 78.9, 3.01, 1.115] * u.mJy
    spectrum = models.DiskSpectrum(ring, 1e3 * u.yr, *VIEW)
    assert u.allclose(spectrum(BANDS.to(u.mm)), expected, rtol=0.006)
    spectrum.m0, spectrum.radius, spectrum.radius.fixed = 3 * u.M_earth, 70 * u.au, False
    fitted = TRFLSQFitter()(spectrum, BANDS, expected, weights=1 / expected.value)
    assert [fitted.m0.value, fitted.radius.value] == pytest.approx([10, 50], rel=0.01)

    later = models.DiskSpectrum(ring, LATER, *VIEW, emission_factor=1)
    assert u.allclose(later(BANDS), flux_of(ring, emission_factor=1).spectrum(BANDS, LATER))
    with pytest.raises(InputError, match="wavelength x must be positive"):
        later(0 * u.um)


def test_the_conventional_dust_mass():
    mass = physics.dust_mass(1 * u.mJy, 1.33 * u.mm, 50 * u.pc, 30 * u.K)
    # An independent 0.0446 takes the usual 2.3 cm²/g, where the formula has 2.254 at 1.33 mm.
    assert u.allclose(mass, 0.0446 * u.M_earth * 2.3 / 2.254, rtol=2e-3)


@pytest.mark.parametrize("name", ["Ring", "BroadDisk", "Loehne", "Emulated"])
def test_black_grains_give_back_the_luminosity(make, name):
    law = make(f"{name}Luminosity")
    frequencies = np.geomspace(1e10, 3e14, 400) * u.Hz
    spectrum = flux_of(law, emission_factor=1e4).spectrum(frequencies.to(u.um, u.spectral()), LATER)
    power = 4 * np.pi * VIEW[0] ** 2 * trapezoid(spectrum.value, frequencies.value) * u.mJy * u.Hz
    assert u.allclose(power, law(LATER) * u.L_sun, rtol=2e-3)


def summed(model, radii, areas, wavelength):
    """The flux of these bins, with astropy's Planck function."""
    efficiency = np.minimum(2 * radii / wavelength, 1)
    brightness = BlackBody(model.temperature(radii))(wavelength) * u.sr
    area = model.law(LATER) * 4 * np.pi * RING[1] ** 2 * areas / areas.sum()
    return np.sum(area * efficiency * brightness) / VIEW[0] ** 2


@pytest.mark.parametrize("v2q", [20, 128, 3000])
def test_the_ring_shines_with_its_wavy_sizes(v2q):
    model = flux_of(models.RingLuminosity(*RING, v2q=v2q))
    radii, numbers = physics.size_distribution(
        RING[0], 1 * u.um, 100 * u.km, 1.5 * u.g / u.cm**3, v2q=v2q
    )
    for band in BANDS:
        expected = summed(model, radii, numbers * radii**2, band)
        assert u.allclose(model.spectrum(band, LATER), expected, rtol=0.03)


def test_the_emulator_shines_with_the_sizes_of_a_run():
    law = models.EmulatedLuminosity(*RING, r0=1 * u.km)
    settings = Settings(
        **{name: getattr(law, name).quantity for name in ("m0", "radius", "width", "r0", "rmin")},
        density=1.5 * u.g / u.cm**3,
        strength="rocky",
        eccentricity=0.1,
        delta=1.1,
    )
    run, model = simulate(settings, LATER, progress=False), flux_of(law)
    radii = np.sqrt(run.bin_edges[1:] * run.bin_edges[:-1])
    for band in BANDS:
        expected = summed(model, radii, run.bin_mass[-1] / radii, band)
        assert u.allclose(model.spectrum(band, LATER), expected, rtol=0.08)


def test_a_broad_disk_is_the_sum_of_its_rings():
    edges = np.linspace(20, 140, 61) * u.au
    rings = (models.RingLuminosity(1 * u.M_earth, a + 1 * u.au, 2 * u.au) for a in edges[:-1])
    expected = sum(flux_of(ring).spectrum(BANDS, LATER) for ring in rings)
    broad = models.BroadDiskLuminosity(60 * u.M_earth, 80 * u.au, 120 * u.au, slope=1)
    assert u.allclose(flux_of(broad).spectrum(BANDS, LATER), expected, rtol=0.01)


def test_the_temperatures_follow_a_fitted_radius():
    ages = np.geomspace(10, 5000, 12) * u.Myr
    fluxes = flux_of(models.RingLuminosity(300 * u.M_earth, 35 * u.au, 10 * u.au))(ages)
    guess = models.RingLuminosity(100 * u.M_earth, *RING[1:], fixed={"radius": False})
    fitted = TRFLSQFitter()(flux_of(guess), ages, fluxes, weights=1 / fluxes.value)
    assert u.allclose(fitted.law.radius.quantity, 35 * u.au, rtol=1e-4)
    assert u.allclose(fitted.m0.quantity, 300 * u.M_earth, rtol=1e-4)
    assert guess.radius == 50 * u.au


def test_fluxes_compose():
    cold, warm = (flux_of(models.RingLuminosity(RING[0], a * u.au, RING[2])) for a in (50, 8))
    both = (models.DelayedStart(100 * u.Myr) | cold) + warm
    expected = warm([50, 300] * u.Myr) + [0, 1] * cold(200 * u.Myr)
    assert u.allclose(both([50, 300] * u.Myr), expected)


@pytest.mark.parametrize("law", [models.RingMass(*RING), models.DustLuminosity(1e-3, 5), "ring"])
def test_only_a_law_of_luminosity_will_do(law):
    with pytest.raises(InputError, match="one law of luminosity"):
        flux_of(law)
