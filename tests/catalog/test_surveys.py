import csv

import pytest

from astrocascade import InputError
from astrocascade.catalog import Measurement, example_catalog, read_catalog


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_the_example():
    catalog = example_catalog()
    assert (len(catalog), catalog.skipped, catalog.unused_columns) == (10, (), ())
    assert "Matrà et al. 2025" in catalog.source
    disk = catalog.disks[6]
    assert (disk.name, disk.age, disk.radius) == (
        "HR 8799",
        Measurement(33, 13, 7),
        Measurement(290),
    )
    assert (disk.f.value, disk.f.err_hi) == pytest.approx((2.5e-4, 7.5e-6))


def test_reasons(survey_data):
    catalog = read_catalog(survey_data / "reasons.csv")
    assert (len(catalog), catalog.skipped, catalog.source) == (74, (), "reasons.csv")
    assert sum(disk.width.limit == "<" for disk in catalog.disks) == 16
    names = {"age": "Age", "f": "f", "radius": "R", "width": "width"}
    names |= {"lstar": "Lstar", "temperature": "Tcold"}
    for disk, row in zip(catalog.disks, rows_of(survey_data / "reasons.csv"), strict=True):
        assert (disk.name, disk.mstar) == (row["Target"], None)
        # The table gives 7,784 K to a star of 1.3 Lsun, and 14,976 K to one of 69.
        assert bool(disk.notes) == (disk.name in ("HD10647", "HD14055"))
        for role, name in names.items():
            value, lo, hi = (float(row[name + end] or 0) for end in ("", "_1sigdwn", "_1sigup"))
            limit = "<" if row.get(f"{name}_lims") == "u" else ""
            assert getattr(disk, role) == Measurement(value, -lo, hi, limit)
    assert read_catalog(catalog.to_table()).disks == catalog.disks


def test_cao(survey_data):
    catalog = read_catalog(survey_data / "cao2023.csv")
    assert (len(catalog), len(catalog.skipped)) == (680, 415)
    assert sum("not positive" in row.reason for row in catalog.skipped) == 1
    assert catalog.disks[1].name == "HD166"
    assert all(disk.radius is disk.temperature is None for disk in catalog.disks)


def test_dunes(survey_data):
    path = survey_data / "dunes-derived.csv"
    with pytest.raises(InputError, match="--column f=fractional_luminosity:dex"):
        read_catalog(path)
    catalog = read_catalog(path, columns={"f": "fractional_luminosity:dex"})
    assert [sum(disk.f.limit == sign for disk in catalog.disks) for sign in ("", "<")] == [30, 96]
    for disk, row in zip(catalog.disks, rows_of(path), strict=True):
        log = float(row["upper_limit" if disk.f.limit else "fractional_luminosity"])
        error = float(row["fractional_luminosity_error"] or 0)
        assert (disk.f.value, disk.f.value + disk.f.err_hi) == pytest.approx(
            (10**log, 10 ** (log + error))
        )
        assert disk.age.value == pytest.approx(1000 * float(row["stellar_age_Gyr"]))
