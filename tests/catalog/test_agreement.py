"""Values must agree with each other. The stars are from Pecaut & Mamajek (2013)."""

import numpy as np
import pytest
from astropy import units as u
from astropy.modeling.models import BlackBody
from astropy.table import Table

from astrocascade import InputError
from astrocascade.catalog import read_catalog
from astrocascade.survey import draw_survey

TYPES, TEFFS = ["A0V", "F0V", "F5V"], [9700, 7220, 6550]
LOGS = {"lstar": [1.58, 0.86, 0.56], "mstar": [0.338, 0.207, 0.124]}


def stars(**columns):
    rows = len(next(iter(columns.values())))
    usual = {"name": [f"Oak {n}" for n in range(rows)], "age_Myr": [300] * rows, "f": [1e-4] * rows}
    return Table(usual | columns)


@pytest.mark.parametrize(
    ("role", "other"),
    [
        ("lstar", {"sptype": TYPES}),
        ("lstar", {"teff": TEFFS}),
        ("lstar", {"mstar": [2.18, 1.61, 1.33]}),
        ("mstar", {"teff": TEFFS}),
    ],
)
def test_logarithms_that_are_all_positive_stop_the_reading(answers, role, other):
    table = stars(**{role: LOGS[role]}, **other)
    with pytest.raises(InputError, match="look like logarithms: 3 of 3") as stop:
        read_catalog(table)
    as_logs, as_written = (read_catalog(table, columns=each).disks for each in answers(stop.value))
    assert [getattr(d, role).value for d in as_logs] == pytest.approx(10 ** np.array(LOGS[role]))
    assert not any(disk.notes for disk in as_logs)
    assert all("times a dwarf's" in disk.notes[0] for disk in as_written)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"lstar": [38, 0.86, 3.6], "sptype": TYPES}, "The lstar is 0.12 times a dwarf's"),
        ({"lstar": [38, 720, 3.6], "teff": TEFFS}, "The lstar is 99 times a dwarf's"),
        ({"mstar": [2.2, 5.0, 1.3], "sptype": TYPES}, "The mstar is 3.1 times a dwarf's"),
        ({"teff": [9700, 4220, 6550], "sptype": TYPES}, "far from the 7220 K of its spectral type"),
    ],
)
def test_one_odd_star_gets_a_note(columns, words):
    notes = [" ".join(disk.notes) for disk in read_catalog(stars(**columns)).disks]
    assert (notes[0], words in notes[1], notes[2]) == ("", True, "")


def test_giants_white_dwarfs_and_young_stars_are_not_odd():
    table = stars(lstar=[60, 0.003, 0.3], sptype=["K0III", "DA2", "M1V"])
    assert not any(disk.notes for disk in read_catalog(table).disks)


def photosphere(wavelengths, distance=20):
    """Of the Sun as a blackbody, in mJy."""
    intensity = BlackBody(5772 * u.K)(np.array(wavelengths) * u.um)
    return (np.pi * u.sr * intensity * (u.R_sun / (distance * u.pc)) ** 2).to_value(u.mJy)


SUN = {"distance": 20, "lstar": 1, "teff": 5772}


def spectrum(wavelengths, ratios, star=SUN, names=None):
    fluxes = photosphere(wavelengths) * ratios
    table = Table({"wavelength_um": wavelengths, "flux_mJy": fluxes, "flux_err": fluxes / 20})
    for name, value in {"name": names or "Oak", "age_Myr": 1000, **star}.items():
        table[name] = value
    return table


@pytest.mark.parametrize(
    "table",
    [
        spectrum([2.2, 12, 24, 70], [1.2, 0.9, 0.85, 0.8]),
        spectrum([12, 24, 70, 100, 160], [0.9, 0.9, 30, 80, 100]),
        spectrum([24, 70], [0.9, 0.9], {"distance": 20, "sptype": "G2V"}),
        spectrum([24, 70], [0.9, 0.9], {"distance": 20, "lstar": 1}),
        spectrum([4.6, 12, 70], [1, 1, 30], {}),
        spectrum([70] * 3, [0.8, 1.1, 40], names=["Oak", "Ash", "Elm"]),
        spectrum([24, 70], [5, 5], {"star_flux_mJy": 5 * photosphere([24, 70])}),
    ],
)
def test_fluxes_that_are_the_photosphere_stop_the_reading(answers, table):
    with pytest.raises(InputError, match="look like total fluxes") as stop:
        read_catalog(table)
    assert answers(stop.value) == [{"total_flux": "flux_mJy"}, {"star_flux": "none"}]
    catalog = read_catalog(table, columns={"star_flux": "none"})
    assert [f.excess.value for d in catalog.disks for f in d.fluxes] == list(table["flux_mJy"])


def test_a_total_without_the_stars_flux_loses_a_blackbody():
    table = spectrum([24, 70], [1, 11])
    (disk,) = read_catalog(table, columns={"total_flux": "flux_mJy"}).disks
    star = photosphere([24, 70])
    assert [f.excess.value for f in disk.fluxes] / star == pytest.approx([0, 10], abs=2e-3)
    errors = np.hypot(star / 4, table["flux_err"])
    assert [f.excess.err_lo for f in disk.fluxes] == pytest.approx(errors, rel=2e-3)
    assert "In rows 1, 2, the star's flux is taken as a blackbody's, within 25%." in disk.notes


@pytest.mark.parametrize(
    ("table", "count"),
    [
        (spectrum([70], [1.0]), 1),
        (spectrum([24, 70, 160], [1, 40, 100]), 1),
        (spectrum([70] * 3, [1, 9, 40], names=["Oak", "Ash", "Elm"]), 1),
        (spectrum([70] * 5, [1, 1.2, 9, 20, 40], names=list("ABCDE")), 2),
        (spectrum([24, 70], [1.6, 2]), 0),
        (spectrum([12, 24, 32], [0.1, 0.8, 1.3]), 0),
        (spectrum([12, 24, 70], [1, 5, 30], {}), 0),
    ],
)
def test_a_disk_can_equal_its_star_by_chance(table, count):
    notes = [note for disk in read_catalog(table).disks for note in disk.notes]
    assert sum("about the star's own" in note for note in notes) == count


def bands(ratios, prefix="flux"):
    fluxes = {f"{prefix}_{band}um_mJy": photosphere([band]) * x for band, x in ratios.items()}
    return Table({"age_Myr": [1000], **{name: [value] for name, value in SUN.items()}, **fluxes})


def test_what_shows_that_the_star_is_subtracted():
    like_star = {160: 0.9, 850: 0.8}
    with pytest.raises(InputError, match="look like total fluxes"):
        read_catalog(bands(like_star))
    named = read_catalog(bands(like_star, "Fdisk"))
    synthetic = bands(like_star)
    synthetic.meta = draw_survey(1, 2.0, 0.1).meta
    with_totals = bands(like_star)
    with_totals.update(bands({160: 1.9, 850: 1.8}, "total_flux"))
    for table in (named, named.to_table(), synthetic, with_totals, bands({24: 0.1, **like_star})):
        assert read_catalog(table).disks[0].notes == ()


@pytest.mark.parametrize(
    ("columns", "advice"),
    [
        ({"total_flux_24um_mJy": ["3±1"] * 2, "star_flux_24um_mJy": [9] * 2}, "flux_24um=total"),
        ({"flux_ratio_24um": ["0.3±0.1"] * 2}, "add 1 to each"),
    ],
)
def test_totals_below_the_star_stop_the_reading(answers, columns, advice):
    table = stars(**columns)
    table.remove_column("f")
    with pytest.raises(InputError, match=advice) as stop:
        read_catalog(table)
    (disk, _) = read_catalog(table, columns=answers(stop.value)[-1]).disks
    assert "well below the star's own" in disk.notes[0]


def test_a_total_without_an_error_is_not_hidden_by_the_stars():
    table = stars(total_flux_70um_mJy=[90], star_flux_70um_mJy=["9±1"])
    assert "has no error, and is taken as exact" in read_catalog(table).disks[0].notes[0]


def test_one_total_below_the_star_gets_a_note():
    table = stars(flux_ratio_24um=["0.3±0.1", "2±0.1", "3±0.1"])
    table.remove_column("f")
    assert [len(disk.notes) for disk in read_catalog(table).disks] == [1, 0, 0]


@pytest.mark.parametrize(
    ("star", "share"),
    [
        (SUN | {"distance": "20±3"}, np.hypot(0.25, 2 * 0.15)),
        (SUN | {"lstar": "1±0.2"}, np.hypot(0.25, 0.2)),
        ({"distance": 20, "teff": 5772}, np.hypot(0.25, 0.5)),
    ],
)
def test_a_blackbodys_error_holds_those_of_the_star(star, share):
    table = spectrum([70], [11], star)
    (disk,) = read_catalog(table, columns={"total_flux": "flux_mJy"}).disks
    excess = disk.fluxes[0].excess
    error = np.sqrt(excess.err_lo**2 - table["flux_err"][0] ** 2)
    assert error / (table["flux_mJy"][0] - excess.value) == pytest.approx(share, rel=0.02)


def test_the_option_for_totals_replaces_one_that_was_given():
    with pytest.raises(InputError, match="total_flux=flux_mJy in place of flux, and likewise"):
        read_catalog(spectrum([24, 70], [1, 1]), columns={"flux": "flux_mJy"})
