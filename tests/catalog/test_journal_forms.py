"""Forms that journals and archives use, each with invented stars."""

import pytest

from astrocascade import InputError
from astrocascade.catalog import Measurement


def tabular(*rows, environment="tabular"):
    body = "".join(f"{row} \\\\\n" for row in rows)
    return f"\\begin{{{environment}}}{{llll}}\n{body}\\end{{{environment}}}\n"


def values(catalog, role):
    return [getattr(disk, role) and getattr(disk, role).value for disk in catalog.disks]


@pytest.mark.parametrize("remark", ["(2)", r"(3$\sigma$)", "[2024]"])
def test_a_number_in_the_unit_row_does_not_discard_the_units(read, remark):
    units = rf" & (Gyr) & & ($\log L_\odot$) & {remark}"
    catalog = read(tabular("Star & Age & f & $L_*$ & Ref", units, "Oak & 0.3 & 1e-4 & 1.0 & x"))
    assert (values(catalog, "age"), values(catalog, "lstar")) == ([300], [10])


@pytest.mark.parametrize(
    "row", [",,,log solar,70um", "units,ancient,ratio,solar,x", "-,9,,(dex),x"]
)
def test_an_unread_row_under_the_header_is_no_bad_star(read, row):
    text = f"Star,Age,f,Lstar,Band\n{row}\nOak,300,1e-4,1.2,x\n"
    with pytest.raises(InputError, match=r"row under the header .* --column \w+=\w+:UNIT"):
        read(text)
    stated = {"age": "Age:Myr", "f": "f:1", "lstar": "Lstar:dex(Lsun)"}
    assert values(read(text, columns=stated), "lstar") == pytest.approx([10**1.2])


@pytest.mark.parametrize("age", ["young", "(120)", "30-60"])
def test_a_bad_first_star_costs_only_its_row(read, age):
    catalog = read(f"Star,Age,f\nOak,{age},1e-4\nAsh,300,1e-4\n")
    assert [row.name for row in catalog.skipped] == ["Oak"]


def test_a_unit_row_may_stop_early(read):
    catalog = read("Name\tAge\tf\tNote\n\t(Gyr)\t(10^-6)\nOak\t2 +or- 1\t30\tx\nAsh\t1\tcdots\tx\n")
    assert catalog.disks[0].age == Measurement(2000, 1000, 1000)
    assert values(catalog, "f") == pytest.approx([3e-5])
    assert catalog.skipped[0].reason == "f is missing"


@pytest.mark.parametrize(
    ("cell", "expected", "has_note"),
    [
        ("90c", Measurement(90), True),
        ("$90^{+0}_{0}$", Measurement(90), False),
        ("$90^{7}_{4}$", Measurement(90, 4, 7), False),
        ("$90^{+nan}_{-nan}$", Measurement(90), True),
        (r"$90 \pm nan$", Measurement(90), True),
    ],
)
def test_odd_marks_and_errors_keep_their_value(read, cell, expected, has_note):
    (disk,) = read(tabular("Star & Age (Myr) & f", rf"Oak$^{{\ddagger}}$ & {cell} & 1e-4")).disks
    assert (disk.name, disk.age, bool(disk.notes)) == ("Oak", expected, has_note)


@pytest.mark.parametrize("environment", ["xtabular", "supertabular*"])
def test_a_header_that_stands_before_its_table(read, environment):
    heads = "\\tablefirsthead{Star & Age & f \\\\ & (Gyr) & \\\\}\n\\tablehead{continued \\\\}\n"
    assert values(read(heads + tabular("Oak & 2 & 1e-4", environment=environment)), "age") == [2000]


def test_a_continued_table_is_whole_only_if_its_columns_agree(read):
    def parts(*headers):
        pairs = enumerate(headers, 1)
        return "\\contcaption{}\n".join(
            tabular(f"Star & {h} & f", f"S{n} & {n} & 1e-4") for n, h in pairs
        )

    same = parts("Age (Myr)", "Stellar age (Myr)", "Age (Myr)")
    assert values(read(same), "age") == [1, 2, 3]
    assert values(read(same, sheet=2), "age") == [2]
    with pytest.raises(InputError, match="Choose one with --sheet"):
        read(parts("Age (Myr)", "Age (Gyr)"))


BELTS = "Name,Age,Td,f,Td1,f1,Td2,f2\nOak,90,100,3e-4,300,1e-4,60,2e-4\nAsh,80,,,250,5e-5,,\n"


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({}, [(3e-4, 100)]),
        ({"f": "f2"}, [(2e-4, 60)]),
        ({"temperature": "Td1"}, [(1e-4, 300), (5e-5, 250)]),
        ({"f": "f2,f1"}, [(2e-4, 60), (5e-5, 250)]),
    ],
)
def test_numbered_belts_keep_their_own_columns(read, columns, expected):
    disks = read(BELTS, columns=columns).disks
    assert [(disk.f.value, disk.temperature.value) for disk in disks] == expected


def test_a_blank_is_not_filled_from_another_belt(read):
    catalog = read(BELTS.replace(",60,", ",,"), columns={"f": "f2,f1", "temperature": "Td2,Td1"})
    assert values(catalog, "temperature") == [None, 250]


@pytest.mark.parametrize("header", ["Td,Td1,f2", "Tcold,x,f_warm"])
def test_a_belt_without_its_own_column_is_a_question(read, header):
    with pytest.raises(InputError, match=r"different belts.* --column temperature=none"):
        read(f"Name,Age,{header}\nOak,90,100,300,1e-4\n", columns={"f": header.split(",")[-1]})


def test_errors_that_begin_with_u(read):
    text = "Name,Age,f,Lstar,uLstar,R_disc,uR plus,uR minus\nOak,90,1e-4,2,0.1,50,+4,-3\n"
    (disk,) = read(text).disks
    assert (disk.lstar, disk.radius) == (Measurement(2, 0.1, 0.1), Measurement(50, 3, 4))


def test_flags_are_no_names_and_a_match_distance_is_no_radius(read):
    (disk,) = read("ok,LocalID,_r,Age,f\nTrue,Oak,0.3,90,1e-4\n").disks
    assert (disk.name, disk.radius) == ("Oak", None)


def test_a_footnote_is_no_header_and_all_that_is_missing_is_said_at_once(read):
    with pytest.raises(InputError) as caught:
        read("No.\tF70\tTw\n1\t40\t200\n2\t22\t150\n^a The age of each target star is unknown.\n")
    for words in (
        "--age",
        "--join",
        "--column flux_70um=F70:UNIT",
        "temperature=Tw",
        "No., F70, Tw",
    ):
        assert words in str(caught.value)


def test_faults_in_several_columns_are_said_at_once(read):
    with pytest.raises(InputError, match=r"(?s)age=Age:Gyr.*f=f:dex"):
        read("Name,Age,f\nOak,1.5,-4\nAsh,2,-5\n")
