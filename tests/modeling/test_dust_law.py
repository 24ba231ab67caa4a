"""A law written against the public base class, in every model and fit that takes one."""

import numpy as np
import pytest
from astropy import units as u
from astropy.modeling import Parameter
from astropy.table import QTable
from scipy.integrate import quad

from astrocascade import InputError, ValidityWarning, models
from astrocascade.laws import DustLaw, law_parameter
from astrocascade.survey import draw_survey, fit_disks, fit_population

PLACE = {"m0": 10 * u.M_earth, "radius": 50 * u.au, "width": 10 * u.au}
VIEW = 20 * u.pc, 1 * u.L_sun, 5772 * u.K


class Steady(DustLaw):
    """The cross-section of r^-3.5, which halves in a lifetime that grows with the radius."""

    r0 = law_parameter(100 * u.km, "Radius of the largest bodies")
    lifetime = law_parameter(1 * u.Gyr, "Lifetime at 50 au", bounds=(100 * u.Myr, 2 * u.Gyr))

    def luminosity(self, age, p):
        area = 3 * p.m0 / (4 * 1.5 * u.g / u.cm**3 * np.sqrt(p.rmin * p.r0))
        age /= p.lifetime.unit.to(u.Myr)  # in place, as a user might
        share = 1 / (1 + age.value / p.lifetime.value * 50 * u.au / p.radius)
        return area / (4 * np.pi * p.radius**2) * share


class Complete(Steady):
    slope = law_parameter(3.5, "Slope of the sizes", log=False)
    citations = ("A paper about steady disks",)

    def mass_left(self, age, p):
        return p.m0 / (1 + age / p.lifetime)

    def size_distribution(self, size, age, p):
        return (size / u.um).to(u.one) ** -p.slope

    def doubts(self, age, p):
        yield age > 5 * u.Gyr, "Too old to be steady."


def test_fluxes_are_the_independent_ones_for_a_power_law():
    for law in Steady, Complete:
        flux = models.DiskFlux(law(**PLACE), 70 * u.um, *VIEW)
        spectrum = flux.spectrum([24, 70, 160, 850, 1300] * u.um, 0 * u.Myr)
        assert spectrum.value == pytest.approx([22.6, 142.7, 78.9, 3.01, 1.115], rel=0.01)


def test_the_sizes_set_the_spectrum():
    flux = models.DiskFlux(Complete(**PLACE, slope=4), 1 * u.mm, *VIEW)
    sizes = np.geomspace(1, 1e7, 4000) * u.um
    temperatures = flux.temperature(sizes).value
    emission = np.minimum(1, 2 * sizes.value / 1000) / np.expm1(14.388 / temperatures)
    steep, usual = (np.average(emission, weights=sizes.value**-power) for power in (1, 0.5))
    ratio = flux(0 * u.Myr) / models.DiskFlux(Steady(**PLACE), 1 * u.mm, *VIEW)(0 * u.Myr)
    assert ratio.value == pytest.approx(steep / usual, rel=0.02)


def test_annuli_against_quadrature():
    def per_au(a):
        return Steady(m0=10 / 60 * u.M_earth, radius=a * u.au)(2 * u.Gyr).value

    disk = models.ExtendedDisk(Steady(**PLACE | {"width": 60 * u.au}), slope=1)
    assert disk(2 * u.Gyr).value == pytest.approx(quad(per_au, 20, 80)[0], rel=1e-3)


@pytest.mark.parametrize("law", [Steady, Complete])
def test_a_broad_disk_is_fitted_to_fluxes(law):
    disk = models.ExtendedDisk(law(**PLACE | {"width": 60 * u.au}))
    row = {"age": 500 * u.Myr, "radius": 50 * u.au, "width": 60 * u.au, "teff": VIEW[2]}
    row |= {"distance": VIEW[0], "lstar": VIEW[1], "mstar": 1 * u.M_sun}
    for band in 24, 850:
        row[f"flux_{band}um"] = models.DiskFlux(disk, band * u.um, *VIEW)(row["age"])
    result = fit_disks(QTable([row]), law=disk, also="none", scatter=0.05, r0=100 * u.km)
    (found,) = result.table
    assert (found["m0"], found["assumed_r0"]) == (pytest.approx(10, rel=0.02), "100 km")
    if law is Complete:
        assert found["m_now"] == pytest.approx(10 / 1.5, rel=0.02)
        assert "A paper about steady disks" in result.meta["citations"]
    else:
        assert found["m_now"] is np.ma.masked


def test_a_free_parameter_in_a_population():
    table = draw_survey(40, 1, 0.2, law=Steady(lifetime=300 * u.Myr), threshold=1e-9)
    samples = fit_population(table, law=Steady(fixed={"lifetime": False})).posterior.samples
    assert np.log10(samples["lifetime"].to_value(u.Myr) / 300).mean() == pytest.approx(0, abs=0.2)


def test_doubts_reach_a_call_and_a_fit(belts):
    with pytest.warns(ValidityWarning, match="Too old"):
        Complete(**PLACE)(6 * u.Gyr)
    with pytest.warns(ValidityWarning, match=r"Too old to be steady \(1 of 2 rows\)"):
        fit_disks(belts([30, 6000], [2e-4, 2e-5]), law=Complete(), also="none")


def test_mistakes_are_named():
    class Forgetful(DustLaw):
        def luminosity(self, age, p):
            return p.m0 / age

    with pytest.raises(InputError, match=r"Forgetful\.luminosity must be dimensionless"):
        Forgetful()(1 * u.Myr)
    with pytest.raises(TypeError, match="abstract"):
        DustLaw()
    with pytest.raises(TypeError, match=r"Plain\.index with law_parameter"):

        class Plain(Steady):
            index = Parameter(default=1)
