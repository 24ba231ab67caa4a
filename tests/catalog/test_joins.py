import pytest
from astropy import units as u
from astropy.table import Table
from hypothesis import given, settings
from hypothesis import strategies as st

from astrocascade import InputError
from astrocascade.catalog import Measurement, read_catalog


def dust(*names, **columns):
    return Table({"name": names, "f": [1e-4] * len(names), **columns})


def ages(*names, **columns):
    return Table({"name": names, "age_Myr": range(1, len(names) + 1), **columns})


def ages_by_name(catalog):
    return {disk.name: disk.age.value for disk in catalog.disks}


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("HD 402", "hd000402"),
        ("HD402$^{r}$", "HD_402*"),
        ("HD 402$^1$", "HD 402²"),
        ("V* TW Hya", "TWHya"),
        ("β Pic", "* beta Pic"),
        ("TYC 93-40-1", "TYC93_0040_1"),
        ("BD-20 307", "BD −20°307"),
        ("HR 4796 A", "HR4796A"),
        ("95086.0", "95086"),
    ],
)
def test_spellings_of_one_star_match(one, other):
    assert read_catalog(dust(one), join=ages("Vega", other)).disks[0].age.value == 2


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("HD 402", "HD 4021"),
        ("HD 402$^1$", "HD 4021"),
        ("HD 402", "HD 4020"),
        ("HD 402", "HD 402 B"),
        ("HD 402A", "HD 402B"),
        ("HD 402", "HIP 402"),
        ("BD+20 307", "BD-20 307"),
        ("TYC 93-40-1", "TYC 9-340-1"),
        ("GJ 55.01", "GJ 55.1"),
        ("...", "..."),
    ],
)
def test_different_stars_do_not(one, other):
    catalog = read_catalog(dust("Vega", one), join=ages("Vega", other))
    assert ages_by_name(catalog) == {"Vega": 1}
    assert "no partner" in catalog.skipped[0].reason


@settings(max_examples=30)
@given(st.lists(st.integers(1, 3000), min_size=1, max_size=8, unique=True), st.data())
def test_a_join_gives_what_one_table_would(numbers, data):
    order = data.draw(st.permutations(numbers))
    spell = data.draw(st.sampled_from(["HD {}", "hd{:06}", "HD_{}", "HD{}$^a$"])).format
    # No age is 999, whose note would name its own table.
    whole = {"age_Myr": [n + 0.5 for n in numbers], "distance": [n + 2.5 for n in numbers]}
    other = {"Star": [*map(spell, order), "HD 99999"], "age_Myr": [n + 0.5 for n in (*order, 1)]}
    third = Table({"HD": order, "distance": [n + 2.5 for n in order]})
    names = [f"HD {n}" for n in numbers]
    joined = read_catalog(dust(*names), join=[Table(other), third])
    assert joined.disks == read_catalog(dust(*names, **whole)).disks


def test_rows_with_no_partner_or_several_are_listed():
    catalog = read_catalog(dust("A", "B", "C"), join=ages("A", "B", "b"), age="7 Myr")
    assert ages_by_name(catalog) == {"A": 1, "B": 7, "C": 7}
    assert "several partners" in catalog.disks[1].notes[0]
    assert "rows 2, 3" in catalog.disks[1].notes[0]
    assert sum(note.endswith((": B.", ": C.")) for note in catalog.notes) == 2


def test_a_key_can_come_from_an_earlier_join():
    members = Table({"name": ["A", "B"], "Group": ["Tuc-Hor", "AB Dor"]})
    groups = Table({"Association": ["ABDOR", "tuc hor"], "age_Myr": [149, 45]})
    join = [members, {"table": groups, "on": "Group=Association"}]
    assert ages_by_name(read_catalog(dust("A", "B"), join=join)) == {"A": 45, "B": 149}


def test_two_sources_of_one_quantity_need_a_choice(tmp_path):
    dust("A", "B", age_Myr=["50", ""]).write(tmp_path / "mine.csv")
    ages("A", "B").write(tmp_path / "theirs.csv")

    def read(**columns):
        return read_catalog(tmp_path / "mine.csv", join=tmp_path / "theirs.csv", columns=columns)

    with pytest.raises(InputError, match=r"--column age=mine\.age_Myr or --column age=theirs\."):
        read()
    assert ages_by_name(read(age="theirs.age_Myr")) == {"A": 1, "B": 2}
    assert ages_by_name(read(age="mine.age_Myr,theirs.age_Myr")) == {"A": 50, "B": 2}


def test_errors_stay_with_their_own_table():
    catalog = read_catalog(dust("A", age_err=[0.5]), join=ages("A"))
    assert catalog.disks[0].age == Measurement(1)


def test_two_belts_of_a_star_share_its_age_but_not_a_radius():
    catalog = read_catalog(dust("A", "A", "B"), join=ages("A", "B", radius=[50, 60]))
    assert [(d.age.value, d.radius) for d in catalog.disks] == [
        (1, None),
        (1, None),
        (2, Measurement(60)),
    ]
    assert "which of its belts" in catalog.disks[0].notes[0]


@pytest.mark.parametrize(
    ("age", "expected"), [(0.5 * u.Gyr, Measurement(500)), ("125+-8 Myr", Measurement(125, 8, 8))]
)
def test_the_age_of_a_cluster(age, expected):
    assert read_catalog(dust("A"), age=age).disks[0].age == expected


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"age": 125}, "with its unit"),
        ({"age": "1..2 Gyr"}, "is a range"),
        ({"age": "-3 Myr"}, "not possible"),
        ({"join": ages("Z")}, "No row finds a partner.*--join-on"),
        ({"join": {"table": ages("A"), "on": "Group"}}, "no single column 'Group'"),
        ({"join": {"table": ages("A"), "key": "x"}}, "dictionary in join"),
        ({"join": Table({"x": [1], "age_Myr": [5]})}, "No column names the stars"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        read_catalog(dust("A"), **options)
