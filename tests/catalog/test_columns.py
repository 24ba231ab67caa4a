import csv
import io
import re
import shlex
from dataclasses import replace

import pytest
from astropy import units as u
from astropy.table import Column, Table

from astrocascade import InputError
from astrocascade.catalog import Measurement, read_catalog

AGES, FS = [45, 450, 4500], [2e-3, 2e-4, 2e-5]


@pytest.fixture
def read_with(read):
    """Read three stars with extra columns, which replace the usual age or f if asked to."""

    def read_columns(extra, replacing="", **options):
        table = {"name": "ABC", "age (Myr)": AGES, "f": FS}
        table = {name: cells for name, cells in table.items() if name.split()[0] != replacing}
        table |= extra
        text = io.StringIO()
        csv.writer(text).writerows([list(table), *zip(*table.values(), strict=True)])
        return read(text.getvalue().encode(), **options)

    return read_columns


def values(catalog, role):
    return [getattr(disk, role) and getattr(disk, role).value for disk in catalog.disks]


@pytest.mark.parametrize(
    ("role", "header", "cell", "expected"),
    [
        *[
            ("f", name, 2e-4, 2e-4)
            for name in (
                *("F", "fd", "f_d", "f_dust", "Ld/L*", "LIR/L*", "L_IR/L_star", "Ldisk/Lstar"),
                *("LIR_Lstar", "Ld_L_star", "frac_lum", "Fractional luminosity", "tau", "f [-]"),
                *(r"$L_{\rm IR}/L_\star$", r"$f_\mathrm{d}$", r"$\frac{L_d}{L_*}$", "L_d/L★"),
                *(r"$f$\tablenotemark{a}", "f$^b$", "f (Ld/L*)", "f = LIR/L*", r"$\tau$"),
            )
        ],
        *[
            ("f", name, 20, 2e-4)
            for name in (
                *("f (1e-5)", "f (10^-5)", "f [10-5]", "f (×10⁻⁵)", "f x 10^5", "f×10^5", "f_1e-5"),
                *("10^5 f", "f/10^-5", "f*1e5", r"$L_d/L_*$ ($\times 10^{-5}$)", "Ld/L* 10^5"),
                *(r"$10^5\,L_{\rm IR}/L_*$", "Ld/L*×10^5", "f (in units of 1e-5)"),
            )
        ],
        ("f", "f (%)", 0.02, 2e-4),
        ("f", "f_ppm", 200, 2e-4),
        *[
            ("f", name, -4, 1e-4)
            for name in ("logf", "log f", "log10(f)", "log_fd", "log(LIR/L*)", "f (dex)", "f_log")
        ],
        ("f", r"$\log_{10} (L_d/L_\star)$", -4, 1e-4),
        *[
            ("age", name, 2, 2000)
            for name in ("Age (Gyr)", "age_Gyr", "AGE [GYR]", "Age/Gyr", "AgeGyr", "t (Gyr)")
        ],
        *[("age", name, 2, 2) for name in ("age_myr", "Age in Myr", "Age, Myr", "Age (10^6 yr)")],
        ("age", "Age (a)", 200, 200),
        ("age", "age_yr", 2e8, 200),
        *[
            ("age", name, 8, 100)
            for name in ("logAge", "log(Age/yr)", "log t (yr)", "log age [yr]")
        ],
        ("age", "log Age (Myr)", 2, 100),
        *[("lstar", name, 2, 2) for name in ("Lstar", "L*", "L_star", "L (Lsun)", "L/Lsun", "Lum")],
        ("lstar", r"$L_\star$ ($L_\odot$)", 2, 2),
        ("lstar", "L★ [L☉]", 2, 2),
        ("lstar", "Lstar (erg/s)", 7.656e33, 2),
        *[("lstar", name, -1, 0.1) for name in ("logL", "log(L/Lsun)", "log L* (Lsun)")],
        *[("mstar", name, 2, 2) for name in ("Mstar", "M*", "Mass (Msun)", r"$M_*/M_\odot$")],
        *[("radius", name, 80, 80) for name in ("R", "Rd", "Rdisk", "a (au)", "r_AU", "Radius")],
        ("radius", "R (au)", 2, 2),
        *[("width", name, 20, 20) for name in ("Width", r"$\Delta R$ (au)", "dR [au]", "ΔR")],
        *[("temperature", name, 60, 60) for name in ("Td", "Tdust", "T (K)", "T_K", "Tbb", "Temp")],
    ],
)
def test_usual_names_and_units(read_with, role, header, cell, expected):
    catalog = read_with({header: [cell] * 3}, replacing=role)
    assert values(catalog, role) == pytest.approx([expected] * 3)
    assert any(note.startswith(f"{role} is column {header!r}") for note in catalog.notes)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *[("R (Rsun)", 1.5), ("R (mag)", 6), ("R (arcsec)", 3), ('Rd (")', 3), ("Rstar", 1.5)],
        *[("T (K)", 5800), ("T", 5800), ("Teff", 5800), ("Tstar", 5800), ("Temperature", 5800)],
        *[("L (mag)", 5), ("l (deg)", 200), ("Mass (Mearth)", 0.1), ("M (Msun)", 1e-7)],
        *[("F (mJy)", 0.3), ("Fstar", 0.3), ("dR/R", 0.3), ("a", 3), ("Rin", 30), ("Ld", 1e-4)],
        ("excess", 3.2),
    ],
)
def test_look_alikes_are_left_alone(read_with, header, cell):
    catalog = read_with({header: [cell] * 3})
    is_of_star = header in ("Teff", "Tstar")
    assert (catalog.unused_columns, bool(catalog.disks[0].teff)) == (
        (header,) * (not is_of_star),
        is_of_star,
    )
    assert tuple(replace(disk, teff=None) for disk in catalog.disks) == read_with({}).disks


@pytest.mark.parametrize(
    ("extra", "replacing", "cause"),
    [
        ({"Age": [0.4, 4.5, 12]}, "age", "could be in Gyr or Myr"),
        ({"Age": [0.4, 4.5, 999]}, "age", "could be in Gyr or Myr"),
        ({"Age": [1e7, 4e8, 2e9]}, "age", "could be in yr"),
        ({"logAge": [1.2, 2.5, 3]}, "age", "dex"),
        ({"age_yr": [7.2, 8.5, 9]}, "age", "look like logarithms"),
        ({"f": [-3, -4, -5]}, "f", "look like logarithms"),
        ({"f": [0.3, 20, 150]}, "f", "may be scaled"),
        ({"f": [0.3, 0.05, 0.8]}, "f", "may be scaled"),
        ({"fd": FS}, "", "could each be"),
        ({"Lstar": [1.7, -0.5, 0.9]}, "", "look like logarithms"),
        ({"R": [1.1, 0.8, 2.3]}, "", "or something else"),
        ({"L": [1.1, 0.8, 2.3]}, "", "or something else"),
        ({"L (Lsun)": [1e-4, 2e-5, 1e-3]}, "", "or something else"),
        ({"Mass": [1.1, 0.8, 2.3]}, "", "or something else"),
        ({"Radius": [1.1, 0.8, 2.3]}, "", "could be stellar radii"),
        ({"radius": [50, 80, 120], "width": [0.2, 0.7, 1.1]}, "", "fractions of the radius"),
        ({"f": [5e-4, 0.2, 3]}, "f", "may be scaled"),
        ({"mark": ["<", "", ""]}, "", "could mark upper limits"),
        ({"flag": [1, 0, 0]}, "", "could mark upper limits"),
        ({"type": ["D", "U", "D"]}, "", "could mark upper limits"),
        ({"det70": [1, 0, 1]}, "", "could mark upper limits"),
        ({"is_upper": [True, False, False]}, "", "could mark upper limits"),
        ({"disk_detected": ["yes", "no", "yes"]}, "", "could mark upper limits"),
    ],
)
def test_an_ambiguous_table_stops_with_an_option_that_settles_it(
    read_with, extra, replacing, cause
):
    with pytest.raises(InputError, match=cause) as stop:
        read_with(extra, replacing)
    option = re.search(r"--column ('[^']+'|\S+[^\s.,;])", str(stop.value))[1]
    role, request = shlex.split(option)[0].split("=")
    assert read_with(extra, replacing, columns={role: request}).disks


@pytest.mark.parametrize(
    ("extra", "replacing", "cause"),
    [
        ({"Age (Gyr)": [12, 45, 450]}, "age", "not possible for the star's age"),
        ({"Age (km)": AGES}, "age", "cannot be the star's age"),
        ({"Age (moons)": AGES}, "age", "No column was recognised as the star's age"),
        ({"logf": FS}, "f", "not possible for the fractional luminosity"),
        ({"f (1e-5)": FS}, "f", "already include its factor"),
        ({"Lstar": [4e33, 8e33, 2e34]}, "", "not possible for the star's luminosity"),
        ({"age_err": [0.1, 0.2, 0.2]}, "", "may have another unit"),
        ({"f_unit": ["1", "%", "%"], "f (%)": FS}, "f", "contradict"),
        ({"f_err": [9, 6, 16]}, "", "may have another unit"),
        ({"f (1e-5)": [200, 20, 2], "f_err": [1e-4, 1e-5, 1e-6]}, "f", "may have another unit"),
        ({"logf": [-3, -4, -5], "f_err": [0.1, 0.1, 0.1]}, "f", "linear or in dex"),
        ({"logf": [-3, -4, -5], "upper_limit": ["", "", 1e-5]}, "f", "State their unit"),
    ],
)
def test_values_that_contradict_their_unit_stop_the_reading(read_with, extra, replacing, cause):
    with pytest.raises(InputError, match=cause):
        read_with(extra, replacing)


@pytest.mark.parametrize(
    ("lower", "upper"),
    [
        *[("age_err_lo", "age_err_hi"), ("e_Age", "E_Age"), ("Age_1sigdwn", "Age_1sigup")],
        *[("age_err2", "age_err1"), ("Age err-", "Age err+"), ("age_em", "age_ep")],
        *[("age_lower_error", "age_upper_error"), ("age_Myr_errm", "age_Myr_errp")],
        ("AGE_ERR_LO (MYR)", "AGE_ERR_HI (MYR)"),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_asymmetric_errors(read_with, lower, upper, sign):
    catalog = read_with({lower: [sign * 4, sign * 99, ""], upper: [5, 120, ""]})
    assert [disk.age for disk in catalog.disks] == [
        Measurement(45, 4, 5),
        Measurement(450, 99, 120),
        Measurement(4500),
    ]


@pytest.mark.parametrize(
    "header", ["f_err", "e_f", "E_F", "ef", "sigma_f", "σ(f)", "f error", "f_unc", "error", "±"]
)
def test_symmetric_errors(read_with, header):
    catalog = read_with({header: [1e-4, "", -99]})
    assert [disk.f for disk in catalog.disks] == [
        Measurement(2e-3, 1e-4, 1e-4),
        Measurement(2e-4),
        Measurement(2e-5),
    ]


def test_errors_keep_their_own_unit_or_take_that_of_their_values(read_with):
    ages = {"age_Gyr": [1, 2, 3]}
    assert read_with(ages | {"age_err": [0.5] * 3}, "age").disks[0].age.err_lo == 500
    assert read_with(ages | {"age_err_Myr": [50] * 3}, "age").disks[0].age.err_lo == 50
    assert read_with(ages | {"age_err (%)": [10] * 3}, "age").disks[1].age.err_lo == 200
    assert read_with(ages | {"age_err (dex)": [1] * 3}, "age").disks[0].age.err_hi == 9000


def test_logarithmic_errors_are_converted_exactly(read_with):
    for extra in ({"logf": [-4] * 3, "e_logf": [0.3] * 3}, {"logf": ["-4±0.3"] * 3}):
        f = read_with(extra, "f").disks[0].f
        assert (f.err_lo, f.err_hi) == pytest.approx((1e-4 - 10**-4.3, 10**-3.7 - 1e-4), rel=1e-12)


def test_the_error_of_another_column_is_not_borrowed(read_with):
    catalog = read_with({"age_err": [1] * 3, "gyro": [30] * 3}, columns={"age": "gyro:Myr"})
    assert catalog.disks[0].age == Measurement(30)


def test_ends_of_an_interval_are_not_errors(read_with):
    extra = {"age_min": [40, 400, 4000], "age_max": [50, 500, 5000]}
    assert "Column 'age_min' is not read as an error of age." in read_with(extra).notes
    with pytest.raises(InputError, match="ends of an interval"):
        read_with(extra, columns={"age_err_lo": "age_min"})


@pytest.mark.parametrize(
    "extra",
    [
        {"f_limit": ["", "<", ""]},
        {"l_f": ["", "<", ""]},
        {"f_lims": ["NaN", "u", "NaN"]},
        {"f_flag": ["", "<", ""]},
        {"f_f": ["", "<", ""]},
        {"limit": ["=", "<", "="]},
        {"upper_limit": [False, True, False]},
        {"is_upper_limit": [0, 1, 0]},
        {"UL": ["no", "yes", "no"]},
        {"detected": [True, False, True]},
        {"Detection?": ["Y", "N", "Y"]},
        {"non_detection": [0, 1, 0]},
        {"f": [2e-3, "", 2e-5], "f_upper_limit": ["", 2e-4, ""]},
        {"f": [2e-3, "", 2e-5], "f_lim (1e-5)": ["", "<20", ""]},
        {"f": [2e-3, -1e-5, 2e-5], "f_ul": [1e-5, 2e-4, 1e-5], "detected": [1, 0, 1]},
    ],
    ids=lambda extra: "+".join(extra),
)
def test_ways_to_mark_a_non_detection(read_with, extra):
    catalog = read_with(extra)
    assert [disk.f.limit for disk in catalog.disks] == ["", "<", ""]
    assert values(catalog, "f") == pytest.approx(FS)


@pytest.mark.parametrize(
    ("extra", "reason"),
    [
        ({"f_limit": ["", "?!", ""]}, "not a known flag"),
        ({"f_limit": [0, -1, 0]}, "not a known flag"),
        ({"f_limit": ["", ">", ""]}, "lower limit"),
        ({"f_lower_limit": [0, 1, 0]}, "lower limit"),
        ({"l_Age": ["", ">", ""]}, "lower limit"),
        ({"age_flag": ["", "<", ""]}, "upper limit"),
        ({"detected": [1, "", 1]}, "may be a limit"),
        ({"f": [1e-3, "<1e-4", 1e-5], "detected": [1, 1, 1]}, "contradict"),
        ({"f_ul": ["", 3e-4, ""]}, "mark which holds"),
        ({"Notes": ["binary", "3σ upper limit", "planet host"]}, "f may be a limit"),
        ({"age (Myr)": [45, "1.5 Gyr", 90], "age_err": [5, 0.2, 9]}, "needs a unit"),
        ({"f_err": [1e-4, -1e-5, 1e-6]}, "negative error"),
    ],
)
def test_a_doubtful_row_never_passes_as_a_measurement(read_with, extra, reason):
    (skipped,) = read_with(extra).skipped
    assert skipped.name == "B"
    assert reason in skipped.reason


def test_limits_on_other_columns_do_not_touch_f(read_with):
    catalog = read_with({"F70": [1, 2, 3], "l_F70": ["<"] * 3, "F70_detected": [0] * 3})
    assert catalog.disks == read_with({}).disks


def test_names_stay_text_and_are_made_unique(read_with):
    assert [d.name for d in read_with({"name": ["007", "1e5", "NaN"]}).disks] == [
        "007",
        "1e5",
        "NaN",
    ]
    names = [disk.name for disk in read_with({"name": ["A", "A", "A (2)"]}).disks]
    assert names == ["A", "A (3)", "A (2)"]
    marked = {"name": [r"$\beta$ Pic$^{r}$", r"$\pi^1$ UMa", ""]}
    assert [disk.name for disk in read_with(marked).disks] == ["β Pic", "π1 UMa", "row 3"]
    odd = ["<b>&amp;", "=1+1", r"$\unknown$ 50%"]
    assert [disk.name for disk in read_with({"name": odd}).disks] == odd


def test_the_users_unit_overrules_the_tables_and_a_role_can_be_turned_off(read_with):
    catalog = read_with({"R": [50, 60, 70]}, columns={"age": "age:kyr", "radius": None})
    assert values(catalog, "age") == pytest.approx([0.045, 0.45, 4.5])
    assert "in kyr (as you gave it, though the table says Myr)." in catalog.notes[1]
    assert values(catalog, "radius") == [None] * 3


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"mass": "f"}, "not a column role"),
        ({"age": "agee (Myr)"}, "Did you mean 'age"),
        ({"age": "age:moons"}, "is not a unit"),
        ({"f": "f:1e-400"}, "is not a unit"),
        ({"f": "f:0"}, "is not a unit"),
        ({"age": "age:au"}, "cannot be the star's age"),
        ({"age": "f:Myr", "f": "f"}, "as both"),
        ({"age": 3}, "must be NAME"),
        ({"f": None}, "No column was recognised"),
        ({"radius_err": "x"}, "no column holds the belt's radius"),
        (["age"], "must map roles"),
    ],
)
def test_bad_column_requests(read_with, columns, cause):
    with pytest.raises(InputError, match=cause):
        read_with({"x": [1, 2, 3]}, columns=columns)


def test_metadata_counts():
    def table(column):
        return Table([Column(AGES, name="age", unit=u.Myr), Column(FS, name="f"), column])

    stellar = Column([1.0, 2, 3], name="R", description="Stellar radius")
    assert values(read_catalog(table(stellar)), "radius") == [None] * 3
    with pytest.raises(InputError, match="look like logarithms"):
        read_catalog(table(Column([1.0, 2, 3], name="Lstar", description="Log of luminosity")))
    with pytest.raises(InputError, match="says au, but its unit is km"):
        read_catalog(table(Column([1.0, 2, 3], name="radius_au", unit=u.km)))
    with pytest.raises(InputError, match="may mean a logarithm"):
        read_catalog(table(Column([1.0, 2, 3], name="Lstar", unit="[Lsun]")))


def test_a_column_of_units(read_with):
    catalog = read_with({"age": [1, 2, 3], "age_unit": ["Gyr"] * 3}, "age")
    assert values(catalog, "age") == [1000, 2000, 3000]


def test_naming_the_limits_keeps_their_flags(read_with):
    extra = {"f": [1e-3, "", 1e-5], "f_limit": ["", "<", "<"], "threshold": ["", 2e-4, ""]}
    catalog = read_with(extra, columns={"f_limit": "threshold"})
    assert [disk.f.limit for disk in catalog.disks] == ["", "<", "<"]


def test_a_column_of_limits_is_not_taken_for_detections(read_with):
    with pytest.raises(InputError, match="holds limits"):
        read_with({"upper_limit": FS}, "f", columns={"f": "upper_limit"})


def test_small_or_unmatched_radii_are_pointed_out(read_with):
    assert "not stellar radii" in read_with({"radius": [1, 1, 2]}).notes[-1]
    assert "'Rin' is not taken" in read_with({"Rin": [30, 40, 50]}).notes[-1]


def test_the_luminosity_of_a_second_belt_stops_the_reading(read_with):
    belts = {"Tcold (K)": [55, 50, 45], "f_cold": [3e-4, 2e-4, 1e-4]}
    with pytest.raises(InputError, match="different belts"):
        read_with(belts)
    assert read_with(belts, columns={"f": "f_cold"}).disks[0].f.value == 3e-4


@pytest.mark.parametrize("name", ["Disk?", "Debris disc"])
def test_a_yes_or_no_about_the_disk_is_not_ignored(read_with, name):
    with pytest.raises(InputError, match="detected="):
        read_with({name: ["yes", "no", "yes"]})


def test_points_in_a_file_with_semicolons_may_mark_thousands(read):
    text = b"Star;Age (Myr);f\nA;1.200;2E-05\nB;4.500;3E-06\n"
    with pytest.raises(InputError, match="--decimal"):
        read(text)
    assert read(text, decimal=",").disks[0].age.value == 1200
