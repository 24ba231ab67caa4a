"""Random tables, written in every form, read back as the same observations."""

import dataclasses
import io
import json

import numpy as np
import pandas as pd
import pytest
from astropy import units as u
from astropy.table import MaskedColumn, Table

from astrocascade import InputError
from astrocascade.catalog import Disk, Measurement, example_catalog, read_catalog

from .forms import FORMS, ROLES, Sheet, by_astropy, journal_table, sheet_of

#: A type, with a luminosity, mass and temperature that agree with it.
STARS = [("A0V", 35, 2.2, 9600), ("F", 3.5, 1.3, 6500), ("G8/K0V", 0.6, 0.9, 5400)]
RANGES = {
    **{"age": (1, 13000), "f": (1e-7, 0.02), "radius": (1, 500), "width": (0.5, 300)},
    **{"temperature": (20, 500), "distance": (30, 300), "parallax": (3, 30)},
    **{"inner": (5, 50), "outer": (60, 300), "flux": (300, 3000), "flux_70um": (300, 3000)},
    **{"total_flux_160um": (50, 900), "star_flux_160um": (1, 9), "flux_ratio_24um": (1.1, 30)},
}
TAKE_LIMITS = ("f", "width", "flux", "flux_70um", "total_flux_160um", "flux_ratio_24um")


def random_sheet(seed):
    """Every role, each in a random unit, linear or logarithmic, with blanks, errors and limits."""
    random = np.random.default_rng(seed)
    rows, logs = random.integers(1, 6), {role for role in ROLES if random.random() < 0.4}
    stars = [STARS[index] for index in random.integers(len(STARS), size=rows)]
    numbers = {
        role: np.geomspace(*ends, 99)[random.integers(99, size=rows)]
        for role, ends in RANGES.items()
    }
    for place, role in enumerate(("lstar", "mstar", "teff"), 1):
        numbers[role] = [star[place] for star in stars]
    numbers["wavelength"] = random.choice([100, 870, 1330], rows)

    def measurement(role, number):
        value, is_flux = float(f"{number:.3g}"), "flux" in role and "star" not in role
        if role not in ("age", "wavelength") and random.random() < 0.25:
            return None
        if role in TAKE_LIMITS and random.random() < 0.25:
            return Measurement(value, limit="<")
        if not is_flux and random.random() < 0.4:
            return Measurement(value)
        if role == "flux" and role not in logs and random.random() < 0.3:
            return Measurement(random.choice([0, -value]), value, value)
        is_wide = role in ("age", "f") and role not in logs
        lo, hi = random.choice([0.05, 0.25, 1.5] if is_wide else [0.05, 0.25], 2)
        return Measurement(value, value * lo, value * hi)

    values = {role: [measurement(role, number) for number in numbers[role]] for role in ROLES}
    for index, f in enumerate(values["f"]):
        if not (f or values["flux"][index]):
            values["f"][index] = Measurement(2e-4, 1e-5, 1e-5)
    prefixes = random.choice(["HD ", "HIP", "00", "eps Eri ", "BD+20 ", "1e"], rows)
    return Sheet(
        [f"{prefix}{row}" for row, prefix in enumerate(prefixes, 1)],
        [star[0] if random.random() < 0.7 else None for star in stars],
        {role: found for role, found in values.items() if any(found)},
        {role: str(random.choice(list(ROLES[role][2]))) for role in ROLES},
        logs,
    )


for_random_sheets = pytest.mark.parametrize("sheet", [random_sheet(seed) for seed in range(8)])


def as_numbers(found):
    return [found.value, found.err_lo, found.err_hi, len(found.limit)] if found else [-1]


def numbers_of(disk):
    values = [getattr(disk, role, None) for role in ROLES] + [flux.excess for flux in disk.fluxes]
    parts = [part for each in values for part in as_numbers(each)]
    return [*parts, *(flux.wavelength for flux in disk.fluxes)]


PLAINEST = {}


def assert_same(found, sheet):
    """What a disk holds is as written. What follows from it is as from the plainest table."""
    assert not found.skipped
    assert [disk.name for disk in found.disks] == sheet.names
    assert [disk.sptype for disk in found.disks] == (sheet.types or [None] * len(found))
    if (key := repr(sheet)) not in PLAINEST:
        PLAINEST[key] = read_catalog(journal_table(sheet._replace(units={}, logs=set()))).disks
    plain = PLAINEST[key]
    for index, disk in enumerate(found.disks):
        assert numbers_of(disk) == pytest.approx(numbers_of(plain[index]), rel=1e-7, abs=0)
        assert disk.notes == plain[index].notes
        bands = {flux.wavelength: flux.excess for flux in disk.fluxes}
        for role, values in sheet.values.items():
            if (written := values[index]) is None:
                continue
            if role == "flux":
                ours = bands[sheet.values["wavelength"][index].value]
            else:
                ours = bands[70] if role == "flux_70um" else getattr(disk, role, written)
            assert as_numbers(ours) == pytest.approx(as_numbers(written), rel=1e-7, abs=0)
        for role in ("f", "lstar", "mstar", "temperature", "teff"):
            assert bool(getattr(disk, role)) == bool(
                sheet.values.get(role, [None] * len(found))[index]
            )
        assert (70 in bands) == bool(sheet.values.get("flux_70um", [None] * len(found))[index])


@pytest.mark.parametrize("form", FORMS)
@for_random_sheets
def test_every_form_gives_the_same_disks(read, form, sheet):
    assert_same(read(FORMS[form](sheet)), sheet)


@for_random_sheets
def test_tables_in_memory_give_the_same_disks(sheet):
    assert_same(read_catalog(journal_table(sheet, log_in_unit=True)), sheet)
    table = journal_table(sheet)
    frame = table.to_pandas()
    frame.columns = [
        f"{column.name} ({column.unit})" if column.unit else column.name
        for column in table.itercols()
    ]
    for each in (frame, frame.set_index("Star"), frame.convert_dtypes()):
        assert_same(read_catalog(each), sheet)


@pytest.mark.parametrize("format", [None, "ascii.ecsv", "fits"])
@for_random_sheets
def test_our_own_table_comes_back(read, format, sheet):
    catalog = read_catalog(journal_table(sheet))
    table = catalog.to_table()
    again = read(by_astropy(table, format)) if format else read_catalog(table)
    for ours, theirs in zip(again.disks, catalog.disks, strict=True):
        assert (ours.name, ours.sptype) == (theirs.name, theirs.sptype)
        assert numbers_of(ours) == pytest.approx(numbers_of(theirs), rel=1e-12, abs=0)
        assert [flux.relative for flux in ours.fluxes] == [flux.relative for flux in theirs.fluxes]


@pytest.mark.parametrize("form", FORMS)
def test_a_damaged_file_gives_an_input_error_or_valid_disks(read, form):
    content = FORMS[form](sheet_of(example_catalog()))
    random = np.random.default_rng(5)
    refused = 0
    for trial in range(30):
        damaged = bytearray(content)
        if trial % 3 == 0:
            del damaged[random.integers(len(content)) if trial else 20 :]
        elif trial % 3 == 1:
            start = random.integers(len(content))
            del damaged[start : start + random.integers(1, 40)]
        else:
            for place in random.integers(len(content), size=4):
                damaged[place] = random.integers(256)
        try:
            disks = read(bytes(damaged)).disks
        except InputError:
            refused += 1
            continue
        json.dumps([dataclasses.asdict(disk) for disk in disks], allow_nan=False)
        assert all(disk.age.value > 0 and 0 < disk.f.value < 1 for disk in disks)
    assert refused


def test_an_mrt_file_that_astropy_wrote(read):
    sheet = sheet_of(example_catalog())
    assert_same(read(by_astropy(journal_table(sheet), "ascii.mrt")), sheet)


def test_masks_and_logarithmic_quantities_in_memory():
    ages = MaskedColumn([8.0, 0.0], mask=[False, True], unit=u.dex(u.yr))
    catalog = read_catalog(Table({"age": ages, "f": [-4, -5] * u.dex, "spectrum": np.ones((2, 3))}))
    assert (catalog.disks[0].age.value, catalog.disks[0].f.value) == pytest.approx((100, 1e-4))
    assert catalog.skipped[0].reason == "age is missing"


def test_a_dataframe_with_a_unit_row():
    frame = pd.read_csv(io.StringIO("name,age,f\n,Gyr,\nA,1.5,1e-4\n"), header=[0, 1])
    assert read_catalog(frame).disks == (Disk("A", 1, Measurement(1500), Measurement(1e-4)),)


def test_a_catalog_is_returned_as_it_is_and_other_things_are_refused():
    catalog = example_catalog()
    assert read_catalog(catalog) is catalog
    for source, options, cause in [
        (catalog, {"distance": "9 pc"}, "already read"),
        (catalog, {"columns": {"age": "t"}}, "already read"),
        (catalog.to_table(), {"sheet": 1}, "only to a file"),
        ([1, 2], {}, "not list"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_catalog(source, **options)
