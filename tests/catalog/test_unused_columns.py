"""An unused column that could change a fitted value is a question."""

import numpy as np
import pytest
from astropy.table import Column, Table

from astrocascade import InputError
from astrocascade.catalog import Flux, Measurement, read_catalog

STARS = {"name": ["Oak", "Ash", "Elm"], "age (Myr)": [45, 450, 4500]}
BAND = {"flux_850um (mJy)": [6.0, 7.5, 9.0], "flux_850um_err": [0.5, 1.5, 1.0]}
F = {"f": [2e-3, 2e-4, 2e-5]}


def table(*parts):
    return Table({name: cells for part in (STARS, *parts) for name, cells in part.items()})


def limits(catalog):
    return [(disk.f or disk.fluxes[-1].excess).limit for disk in catalog.disks]


def question(source, **options):
    with pytest.raises(InputError) as stop:
        read_catalog(source, **options)
    return stop.value


FLAGS = [
    ("0", "1"), ("1", "0"), ("", "1"), ("False", "True"), ("yes", "no"), ("N", "Y"), ("", "<"),
    ("D", "U"), ("", "*"), ("3", "1"), ("A", "U"), ("", "upper limit"), ("=", "UL"), ("0", "-1"),
]  # fmt: skip
NAMES = ["sig3lim", "flag", "note", "q", "qual", "uncs", "dS", "noise", "e", "status", "col5"]


def random_case(seed):
    """A table with one more column; and the same table with that column named for what it is."""
    random = np.random.default_rng(seed)
    rows = random.integers(2, 30)
    columns = {
        "name": [f"HD {row}" for row in range(rows)],
        "age (Myr)": np.round(10 ** random.uniform(1, 4, rows)),
        "radius (au)": np.round(random.uniform(20, 200, rows), 1),
    }
    kind = random.choice(["f", "f (1e-5)", "flux_70um (mJy)", "flux (mJy)"])
    dust, role = np.round(10 ** random.uniform(0, 2, rows), 2), kind.split()[0]
    columns[kind] = dust * 1e-5 if kind == "f" else dust
    if role == "flux":
        columns["wavelength (um)"] = [850] * rows
    if random.random() < 0.5:
        if random.random() < 0.5:
            columns[f"{role}_err"] = columns[kind] * random.uniform(0.05, 0.4, rows)
        is_limit = random.permutation([True, False, *(random.random(rows - 2) < 0.4)])
        plain, marked = FLAGS[random.integers(len(FLAGS))]
        extra = np.where(is_limit, marked, plain)
        right = {f"{role}_limit": np.where(is_limit, "<", "")}
        place = random.integers(1, len(columns) + 1)
    else:
        subject = random.choice([kind, kind, "age (Myr)", "radius (au)"])
        extra = columns[subject] * random.uniform(0.03, 0.5, rows)
        right = {f"{subject.split()[0]}_err": extra}
        place = list(columns).index(subject) + 1
        place = random.integers(1, len(columns) + 1) if subject == kind else place
    # Without vowels, a name cannot spell another quantity, such as Temp or Rmin.
    letters = "".join(random.choice(list("bcdfghjklmnpqrstvwxzBDFHKLMNRST"), random.integers(4, 9)))
    unclear = Table(columns)
    unclear.add_column(Column(extra, random.choice([letters, random.choice(NAMES)])), place)
    return unclear, Table(columns | right)


@pytest.mark.parametrize("seed", range(300))
def test_random_flags_or_errors_are_read_rightly_or_asked_about(answers, seed):
    unclear, clear = random_case(seed)
    (name,) = set(unclear.colnames) - set(clear.colnames)
    try:
        catalog = read_catalog(unclear)
    except InputError as error:
        message = str(error)
    else:
        message = ""
    if message:
        assert (repr(name) in message, bool(answers(message))) == (True, True)
        return
    assert set(catalog.disks) <= set(read_catalog(clear).disks)
    assert all(repr(name) in row.reason for row in catalog.skipped)


@pytest.mark.parametrize("dust", [F, BAND, {"flux_850um (mJy)": [6.0, 7.5, 9.0]}])
@pytest.mark.parametrize(("plain", "marked"), FLAGS)
def test_one_answer_gives_the_limits_and_another_ignores_them(answers, dust, plain, marked):
    source = table(dust, {"xyz": [plain, marked, plain]})
    outcomes = {}
    for columns in answers(question(source)):
        if not any("err" in role for role in columns):
            outcomes[tuple(limits(read_catalog(source, columns=columns)))] = columns
    assert outcomes["", "", ""] == {"ignore": "xyz"}
    assert ("", "<", "") in outcomes


@pytest.mark.parametrize(
    "flags",
    [
        {"upper_limit": [0, 1, 0]},
        {"ul": [False, True, False]},
        {"detected": [1, 0, 1]},
        {"flag": ["", "<", ""]},
    ],
)
def test_a_bare_flag_is_of_the_only_flux_and_a_question_among_several(flags):
    assert limits(read_catalog(table(BAND, flags))) == ["", "<", ""]
    two_bands = table({"flux_70um (mJy)": ["30±1"] * 3}, BAND, flags)
    assert "It may be for flux_70um instead, or as well" in str(question(two_bands))


def test_one_column_can_flag_several_bands():
    source = table({"flux_70um (mJy)": ["30±1"] * 3}, BAND, {"q": [3, 1, 2]})
    columns = {"flux_70um_limit": "q=1", "flux_850um_limit": "q=1|2"}
    found = [
        [f.excess.limit for f in d.fluxes] for d in read_catalog(source, columns=columns).disks
    ]
    assert found == [["", ""], ["<", "<"], ["", "<"]]
    assert "No cell of column 'q' holds '7'" in str(
        question(source, columns={"flux_70um_limit": "q=7"})
    )


def test_a_flag_after_a_flux_could_be_for_it_or_for_f():
    message = str(question(table(F, BAND, {"upper_limit": [0, 1, 0]})))
    assert "on flux_850um" in message
    assert "It may be for f instead" in message


def test_a_quality_flag_is_a_question_even_beside_marked_limits():
    source = table(
        {"flux_60um (Jy)": ["0.6", "0.4", "<0.5"], "x": [1.5] * 3, "FQUAL_60": [3, 1, 1]}
    )
    assert "--column flux_60um_limit=FQUAL_60=1" in str(question(source, columns={"ignore": "x"}))


def test_a_doubtful_flux_stops_only_a_table_that_needs_it():
    flagged = table(BAND, {"q_flux_850um": [3, 1, 3]})
    with_f = Table({"name": STARS["name"], **F})
    catalog = read_catalog(flagged, join=with_f)
    assert [disk.fluxes for disk in catalog.disks] == [()] * 3
    assert "Left out: flux_850um. Column 'table1.q_flux_850um'" in catalog.notes[-1]
    assert "could mark" in str(question(flagged, join=with_f[:1]))
    assert "could mark" in str(question(flagged, join=with_f, columns={"flux_850um": "flux_850um"}))


def test_flags_in_a_joined_table_are_a_question():
    flags = Table({"name": STARS["name"], "detected": [1, 0, 1]})
    assert "copy it into" in str(question(table(F), join=flags))
    assert len(read_catalog(table(F), join=flags, columns={"ignore": "detected"})) == 3


def test_a_remark_about_a_limit_costs_its_row_unless_a_cell_shows_the_limit():
    remarks = {"remark": ["binary", "3 sigma limit at 850 um", "has a planet"]}
    assert "flux_850um may be a limit" in read_catalog(table(BAND, remarks)).skipped[0].reason
    marked = {"flux_850um (mJy)": ["6±1", "<7.5", "9±1"]}
    assert not read_catalog(table(F, marked, remarks), columns={"f_limit": None}).skipped
    assert not read_catalog(table({"flux_70um (mJy)": ["30±1"] * 3}, marked, remarks)).skipped


def test_limits_in_a_column_with_an_unknown_name(answers):
    source = table({"flux_850um (mJy)": ["6±1", "", "9±1"], "Slimit3": ["", 4.5, ""]})
    catalog = read_catalog(source, columns=answers(question(source))[0])
    assert catalog.disks[1].fluxes == (Flux(850, Measurement(4.5, limit="<")),)


@pytest.mark.parametrize(
    ("dust", "extra", "option"),
    [
        ({"flux_850um (mJy)": [6.0, 2.0, 1.5]}, {"uncs": [0.5, 3.0, 4.0]}, "flux_850um_err"),
        (
            {"flux_850um (mJy)": [6.0, 2.0, 1.5]},
            {"survey": ["north"] * 3, "dS": [0.5] * 3},
            "flux_850um_err",
        ),
        ({"log f": [-3, -4, -5]}, {"xyz": [0.1, 0.2, 0.3]}, "f_err"),
        (F, {"dAge": [50, 500, 6000]}, None),
        (F, {"xyz": [5, 50, 600], "dAge": [9, 90, 900]}, "age_err"),
        (F | {"f_err_hi": [2e-4, 2e-5, 2e-6]}, {"xyz": [-1e-4, -1e-5, -1e-6]}, "f_err_lo"),
    ],
)
def test_errors_under_an_unknown_name(answers, dust, extra, option):
    source, name = table(dust, extra), list(extra)[-1]
    if option is None:
        assert read_catalog(source).unused_columns == (name,)
        return
    as_error, ignored = answers(question(source))
    assert (list(as_error), ignored) == ([option], {"ignore": name})
    assert read_catalog(source, columns=as_error).disks != read_catalog(table(dust)).disks
    for settled in ({"ignore": name}, {option: None}):
        assert read_catalog(source, columns=settled).disks == read_catalog(table(dust)).disks


def test_an_error_may_be_written_with_its_sign():
    (disk, *_) = read_catalog(table(F, {"f_err": ["± 1e-4", "+/-1e-5", "1e-6"]})).disks
    assert disk.f == Measurement(2e-3, 1e-4, 1e-4)


@pytest.mark.parametrize("dust", [F, BAND, {"flux_850um (mJy)": [6.0, 7.5, 9.0]}])
@pytest.mark.parametrize(
    "extra",
    [
        {"binary": [0, 1, 0], "has_planet": ["yes", "no", "no"], "gas_detected": [1, 0, 0]},
        {"Ref": [1, 2, 1], "Vmag": [0.5, 1.2, 3.4], "inc": [3, 6, 2]},
        {"Observatory": ["Spitzer", "Herschel", "Spitzer"], "RA": [1.5, 2.5, 3.5]},
        {"recno": [1, 2, 3], "beam (arcsec)": [0.5, 0.9, 1.1], "eligible": ["x"] * 3},
        {"F24 (mJy)": [1.5, 2.5, 3.0], "l_F24": ["<", "", ""], "error": [0.2, 0.3, 0.2]},
        {"flag": [0, 0, 0], "comment": ["age is a lower limit", "", "confusion limited"]},
    ],
    ids=lambda extra: "+".join(extra),
)
def test_columns_about_other_things_are_no_question(dust, extra):
    assert read_catalog(table(dust, extra)).disks == read_catalog(table(dust)).disks


def test_a_table_that_names_its_other_flags_has_no_nameless_ones():
    others = {"h": [0.1] * 3, "h_lims": ["u", "", ""], "i": [40] * 3, "i_lims": ["", "l", ""]}
    assert len(read_catalog(table(F, others, {"ScoCen": [True, False, True]}))) == 3
    assert "'ScoCen'" in str(question(table(F, {"h": others["h"], "ScoCen": [True, False, True]})))


SPECTRUM = {
    "name": ["Oak"] * 3,
    "age (Myr)": [100] * 3,
    "wavelength (um)": [70, 160, 850],
    "Phot": [0.3, 210, 5000],
    "Err": [0.02, 20, 1000],
}
IN_MJY = [(300, 20), (210, 20), (5, 1)]


def in_mjy(catalog):
    return [pytest.approx((f.excess.value, f.excess.err_hi)) for f in catalog.disks[0].fluxes]


@pytest.mark.parametrize("name", ["Unit", "Phot_units"])
def test_a_column_gives_each_rows_unit(name):
    source = Table(SPECTRUM | {name: ["Jy", "mJy", "uJy"]})
    assert in_mjy(read_catalog(source, columns={"flux": "Phot"})) == IN_MJY
    source["Phot"], source["Err"] = np.log10(source["Phot"]), [0.1] * 3
    logs = read_catalog(source, columns={"flux": "Phot:dex"})
    assert in_mjy(logs) == [(flux, flux * (10**0.1 - 1)) for flux, _ in IN_MJY]


@pytest.mark.parametrize("name", ["Unit", "xyz"])
def test_units_that_contradict_the_stated_one_stop_the_reading(answers, name):
    source, stated = Table(SPECTRUM | {name: ["Jy", "mJy", "uJy"]}), {"flux": "Phot:mJy"}
    by_row, ignored = answers(question(source, columns=stated))
    assert in_mjy(read_catalog(source, columns=stated | by_row)) == IN_MJY
    assert in_mjy(read_catalog(source, columns=stated | ignored))[0] == (0.3, 0.02)
    source[name] = ["mJy"] * 3
    assert len(read_catalog(source, columns=stated)) == 1


@pytest.mark.parametrize("unit", ["", "mag", "moons"])
def test_a_row_without_a_unit_that_fits_gets_none_from_the_others(unit):
    source = Table(SPECTRUM | {"Unit": ["Jy", unit, "uJy"]})
    (disk,) = read_catalog(source, columns={"flux": "Phot"}).disks
    assert [flux.wavelength for flux in disk.fluxes] == [70, 850]
    assert "has no unit that fits in column 'Unit'" in disk.notes[0]


def test_an_f_that_is_the_sum_of_two_belts_is_noted_where_it_meets_a_radius():
    parts = {"La": [1.9e-3, "", 1e-5], "Lb": [1e-4, "", 1e-5], "Lc": ["", 2e-4, ""]}
    radii = Table({"name": ["Oak", "Ash"], "radius (au)": [150, 100]})
    catalog = read_catalog(table(parts, F), join=radii)
    noted = [any("sum of" in note for note in disk.notes) for disk in catalog.disks]
    assert noted == [True, False, False]
    assert any(note.startswith("In 1 of 3 rows f may be") for note in catalog.notes)


@pytest.mark.parametrize("name", ["Twarm", "R_warm"])
def test_the_place_of_a_second_belt_is_a_question(answers, name):
    source = table(F, {"Tcold": [55, 50, 45], name: [200, "", ""]})
    named, ignored, *_ = answers(question(source))
    assert [bool(disk.notes) for disk in read_catalog(source, columns=named).disks] == [1, 0, 0]
    assert not any(disk.notes for disk in read_catalog(source, columns=ignored).disks)


def test_every_unread_band_is_offered_in_its_own_unit(answers):
    source = table({"F70 (Jy)": [0.1, 0.2, 0.3], "S870 (uJy)": [400, 500, 600]})
    offered = {role: name for each in answers(question(source)) for role, name in each.items()}
    del offered["f"]
    columns = {role: name for role, name in offered.items() if "NAME" not in name}
    fluxes = read_catalog(source, columns=columns).disks[0].fluxes
    assert [flux.excess.value for flux in fluxes] == pytest.approx([100, 0.4])
    notes = " ".join(read_catalog(source, columns={"flux_70um": "F70 (Jy):mJy"}).notes)
    assert "in mJy (as you gave it, though the table says Jy)" in notes
    assert "flux_870um=S870 (uJy)" in notes


@pytest.mark.parametrize("flags", [{"detected": ["no"] * 3}, {"flux_70um_limit": ["<"] * 3}])
def test_a_flagged_flux_inside_its_noise_is_no_limit(flags):
    band = {"flux_70um (mJy)": [4.0, -2.0, 10.0], "flux_70um_err": [5.0] * 3}
    disks = read_catalog(table(band, flags)).disks
    found = [disk.fluxes[0].excess for disk in disks]
    assert found == [Measurement(4, 5, 5), Measurement(-2, 5, 5), Measurement(10, limit="<")]
    assert "is kept as measured" in disks[0].notes[0]


def test_a_rows_unit_holds_for_the_errors_in_its_cell():
    source = table({"flux_70um": ["0.3±0.1", "40±8", "5±1"], "flux_70um_unit": ["Jy", "mJy", "Jy"]})
    errors = [disk.fluxes[0].excess.err_lo for disk in read_catalog(source).disks]
    assert errors == pytest.approx([100, 8, 1000])


def test_columns_that_do_not_add_up_to_f_are_no_second_belt():
    parts = {"lo": [1.2e-3, 1.2e-4, 1.2e-5], "mid": [1.6e-3, 1.6e-4, 1.6e-5]}
    source = table(F, {"f_err": [1e-6] * 3, "radius": [50] * 3, "radius_err": [5] * 3}, parts)
    assert not any(disk.notes for disk in read_catalog(source).disks)
