"""From a row's cells to the law's arguments, against values worked out by hand."""

import csv
import re

import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable

from astrocascade import InputError
from astrocascade.catalog import read_catalog
from astrocascade.inference.priors import central_values, quasi_random_values
from astrocascade.models import RingLuminosity
from astrocascade.survey.sample import prepare_disks
from astrocascade.survey.setup.assumptions import read_assumptions
from astrocascade.survey.setup.geometry import complete_geometry

ROW = {"age": 100 * u.Myr, "f": 1e-4, "radius": 50 * u.au}


def prepare(cells, **options):
    assumed = read_assumptions({"v2q": 128, **options})
    (disk,) = prepare_disks(read_catalog(QTable([ROW | cells])), assumed).disks
    return assumed, disk


def percentile(disk, name, level):
    prior = disk.parameters[name]
    return prior.to_value(prior.quantile(level / 100))


def test_unequal_errors_keep_their_sides():
    _, disk = prepare({"age_err_lo": 60 * u.Myr, "age_err_hi": 10 * u.Myr})
    assert percentile(disk, "age", np.array([15.87, 84.13])) == pytest.approx([40, 110], rel=1e-3)


def test_a_limit_on_the_width_is_uniform_from_a_tenth_of_it():
    _, disk = prepare({"width": 20 * u.au, "width_limit": "<"})
    assert percentile(disk, "width", np.array([0, 50, 100])) == pytest.approx([2, 11, 20])


@pytest.mark.parametrize(
    ("cells", "density", "expected"),
    [
        # The blow-out radius of the Sun is 1.149 µm at 1 g/cm³.
        ({"lstar": 20 * u.L_sun, "mstar": 2 * u.M_sun}, 1.5, {"rmin": 7.66 * u.um}),
        ({"lstar": 20 * u.L_sun, "mstar": 2 * u.M_sun}, 3.0, {"rmin": 3.83 * u.um}),
        ({"mstar": 2.18 * u.M_sun}, 1.5, {"rmin": 13.36 * u.um}),
        ({"mstar": 0.5 * u.M_sun, "width": 99 * u.au}, 1.5, {"width": 99 * u.au}),
        ({"mstar": 0.5 * u.M_sun, "width": 150 * u.au}, 1.5, {"width": 100 * u.au}),
    ],
)
def test_the_ring_that_a_row_stands_for(cells, density, expected):
    density = density * u.g / u.cm**3
    assumed, disk = prepare(cells, density=density)
    values = central_values(assumed.parameters | disk.parameters) | {"m0": 1e3}
    place = {"radius": 50 * u.au, "width": 25 * u.au, "mstar": cells["mstar"], **expected}
    ring = RingLuminosity(1e3 * u.M_earth, density=density, **place)
    assert assumed.law.luminosity(100.0, values) == pytest.approx(ring(100 * u.Myr).value, rel=2e-3)


def drawn(cells, **options):
    """The geometry at many points of the priors. A cell of None is left out."""
    row = {name: cell for name, cell in (ROW | cells).items() if cell is not None}
    (disk,) = prepare_disks(read_catalog(QTable([row])), read_assumptions(options)).disks
    found = complete_geometry(quasi_random_values(disk.parameters, 1024), 2.0)
    return {name: (np.median(v), np.std(np.log10(v))) for name, v in found.items()}, list(
        map(str, disk.notes)
    )


@pytest.mark.parametrize(
    ("sptype", "teff", "log_l", "mass"),
    [
        ("A0V", 9700, 1.58, 2.18),
        (":A0+K0III", 9700, 1.58, 2.18),
        ("F5", 6550, 0.56, 1.33),
        ("K2IV/Ve", 5100, -0.43, 0.82),
    ],
)
def test_the_main_sequence_of_pecaut_and_mamajek(sptype, teff, log_l, mass):
    star = {"lstar": 10**log_l * u.L_sun, "mstar": mass * u.M_sun}
    for cells in ({"sptype": sptype}, {"teff": teff * u.K}, *({k: v} for k, v in star.items())):
        found, _ = drawn(cells)
        for name, dex in {"lstar": 0.2, "mstar": 0.05}.items():
            expected = star[name].value, 0 if name in cells else dex
            assert found[name] == pytest.approx(expected, rel=0.01)


def test_a_radius_from_a_temperature():
    cells = {"radius": None, "temperature": 278.3 / 4 * u.K, "lstar": 16 * u.L_sun}
    assert drawn(cells)[0]["radius"] == pytest.approx((64 * 2.92 * 16**-0.13, 0.25), rel=0.01)
    earlier, _ = drawn(cells, radius_factor=1, star_exponent=3.5)
    assert [*earlier["radius"], *earlier["mstar"]] == pytest.approx([64, 0, 16 ** (1 / 3.5), 0])


@pytest.mark.parametrize(
    "sptype", ["K0III", "K0+III", "K0-IIIb", "K0iii", "G8/K0IV", "F2III/IV", "B8Ia", "sdM1", "DA2"]
)
def test_only_a_dwarf_gets_its_luminosity_from_its_type(sptype):
    with pytest.raises(InputError, match="not a dwarf's"):
        drawn({"sptype": sptype})
    found, notes = drawn({"sptype": sptype, "lstar": 40 * u.L_sun})
    assert found["mstar"][1] == pytest.approx(0.15, rel=0.01)
    assert "off the main sequence" in notes[-1]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"sptype": "M1V", "age": 20 * u.Myr}, "contracting"),
        ({"teff": 5000 * u.K, "lstar": 9 * u.L_sun}, "off the main sequence"),
        ({"lstar": 1e-5 * u.L_sun}, "beyond the tabulated"),
    ],
)
def test_a_doubtful_star_is_noted_and_less_certain(cells, words):
    found, notes = drawn(cells)
    assert words in notes[-1]
    assert found["mstar"][1] == pytest.approx(0.15, rel=0.01)


def test_a_type_without_a_subclass_is_less_certain():
    assert drawn({"sptype": "F"})[0]["lstar"][1] > 0.25


def test_real_tables_need_no_editing(survey_data):
    def count(name, options=None, **reading):
        catalog = read_catalog(survey_data / name, **reading)
        return prepare_disks(catalog, read_assumptions(options or {})).disks

    cao = survey_data / "cao2023.csv"
    assert len(count("cao2023.csv", join=survey_data / "marshall2026.csv")) == 122
    herschel = {"join": cao, "columns": {"distance": "marshall2021.Distance"}}
    assert (
        sum(not d.observable.is_f for d in count("marshall2021.csv", {"use": "flux"}, **herschel))
        == 69
    )
    with pytest.raises(InputError, match="--column temperature=TwoTempT2,OneTempT1"):
        count("cao2023.csv")
    fitted = count("cao2023.csv", columns={"temperature": "TwoTempT2,OneTempT1"})
    with cao.open(newline="") as file:
        expected = {
            number
            for number, row in enumerate(csv.DictReader(file), 1)
            if re.match(r"[OBAFGKM][\d./ABFGKM]*V", row["SpType"])
            and row["Age"] not in ("...", "0")
            and row["TotalFracLum"] != "..."
            and {row["OneTempT1"], row["TwoTempT2"]} != {"..."}
        }
    assert len(expected) > 400
    assert expected <= {disk.observed.row for disk in fitted}
