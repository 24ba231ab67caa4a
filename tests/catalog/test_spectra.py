"""Tables with a row for each band, and values for all rows."""

import pytest
from astropy import units as u

from astrocascade import InputError
from astrocascade.catalog import Measurement, read_catalog

HEAD = "name,age (Myr),radius (au),wavelength (um),flux (mJy),flux_err\n"


def bands(catalog):
    return {d.name: [(f.wavelength, f.excess.value) for f in d.fluxes] for d in catalog.disks}


@pytest.mark.parametrize(
    "rows",
    [
        ["Oak,100,80", "Oak,100,80", "Oak,100,80"],
        ["Oak,100,80", "OAK,100.0,80", "Oak,,"],
        ["Oak,,", "Oak,100,80", "Oak,100,"],
        ["Oak,100,80", ",,", ",,"],
    ],
)
def test_a_band_measured_twice_is_two_fluxes_of_one_disk(read, rows):
    fluxes = ["850,5,1", "70,300,20", "70,280,15"]
    body = "".join(f"{star},{flux}\n" for star, flux in zip(rows, fluxes, strict=True))
    catalog = read(f"{HEAD}{body}Ash,40,50,70,9,1\n")
    assert bands(catalog) == {"Oak": [(70, 300), (70, 280), (850, 5)], "Ash": [(70, 9)]}
    oak = catalog.disks[0]
    assert (oak.row, oak.age.value, oak.radius.value, catalog.skipped) == (1, 100, 80, ())
    assert bands(read_catalog(catalog.to_table())) == bands(catalog)


def test_a_row_that_is_there_twice_counts_once(read):
    (disk,) = read(HEAD + "Oak,100,80,70,300,20\n" * 2).disks
    assert (len(disk.fluxes), disk.notes[0][:30]) == (1, "In row 2, the flux is dropped:")


def test_a_repeated_band_is_no_second_belt_in_a_join(read, tmp_path):
    (tmp_path / "sizes.csv").write_text("name,width (au)\nOak,30\nAsh,20\n")
    rows = "Oak,9,80,70,3,1\nOak,9,80,70,4,1\nAsh,9,8,24,3,1\nAsh,9,80,70,4,1\n"
    catalog = read(HEAD + rows, join=tmp_path / "sizes.csv")
    assert [disk.width for disk in catalog.disks] == [Measurement(30), None, None]


def test_a_column_that_says_warm_and_cold_keeps_belts_apart(read):
    text = "name,age (Myr),part,wavelength (um),flux (mJy)\nOak,9,warm,24,3±1\nOak,9,cold,70,4±1\n"
    assert len(read(text)) == 2


@pytest.mark.parametrize("optical", [[0.55], [0.36, 0.44, 0.55]])
def test_a_band_out_of_range_costs_only_itself(read, optical):
    catalog = read(HEAD + "".join(f"Oak,100,80,{band},300,20\n" for band in (*optical, 70)))
    assert bands(catalog) == {"Oak": [(70, 300)]}
    assert "'0.55' in column 'wavelength (um)' is outside" in " ".join(catalog.disks[0].notes)
    assert "no wavelength" not in " ".join(catalog.disks[0].notes)


def test_a_star_that_is_left_out_keeps_its_name_in_each_row(read):
    catalog = read(f"{HEAD}Oak,,80,70,3,1\nOak,,80,160,3,1\nAsh,9,80,70,3,1\n")
    assert [(row.row, row.name) for row in catalog.skipped] == [(1, "Oak"), (2, "Oak")]


def nameless(read, wavelengths, **options):
    rows = "".join(f"{band},{300 + n},20\n" for n, band in enumerate(wavelengths))
    return read(f"wavelength (um),flux (mJy),flux_err\n{rows}", age="1 Gyr", **options)


def test_rows_without_names_are_one_spectrum_or_stars_in_one_band(read):
    assert [len(disk.fluxes) for disk in nameless(read, [70, 70, 160, 850]).disks] == [4]
    assert len(nameless(read, [850] * 4)) == 4
    with pytest.raises(InputError, match=r"one star or several.*--column name=none"):
        nameless(read, [850, 850, 1300, 1300])
    assert len(nameless(read, [850, 850, 1300, 1300], columns={"name": None})) == 4


def test_rows_without_names_but_with_other_ages_are_other_stars(read):
    text = "age (Myr),wavelength (um),flux (mJy)\n9,70,3±1\n,160,2±1\n50,850,1±1\n"
    assert [len(disk.fluxes) for disk in read(text).disks] == [2, 1]


@pytest.mark.parametrize("top", ["", "# The spectrum of my star\n"])
@pytest.mark.parametrize("gap", [" ", "   ", ",", "\t"])
def test_a_table_without_a_header_is_read_by_numbers(read, top, gap):
    text = top + "70 300 20\n160 210 20\n850 5 1\n".replace(" ", gap)
    with pytest.raises(InputError, match="has no header"):
        read(text)
    columns = {"wavelength": "1:um", "flux": "2:mJy"}
    with pytest.raises(InputError, match="--column flux_err=3"):
        read(text, columns=columns, age="1 Gyr")
    catalog = read(text, columns=columns | {"flux_err": "3"}, age="1 Gyr")
    assert bands(catalog) == {"row 1": [(70, 300), (160, 210), (850, 5)]}


def test_a_header_in_a_comment_or_of_numbers_is_no_data(read):
    columns = {"wavelength": "lam:um", "flux": "S:mJy", "flux_err": "dS"}
    assert (
        len(
            read("# lam S dS\n70 300 20\n160 210 20\n", columns=columns, age="1 Gyr")
            .disks[0]
            .fluxes
        )
        == 2
    )
    (disk,) = read("0,1\n45,1e-4\n", columns={"age": "0:Myr", "f": "1"}).disks
    assert (disk.age.value, disk.f.value) == (45, 1e-4)


def test_a_list_in_the_first_row_is_a_bad_cell(read):
    text = 'Source,Wavelength (mm),Flux_mJy\nOak,"[0.89, 1.33]","[64.5, 29.9]"\nAsh,1.33,6.4\n'
    (row,) = read(text, age="1 Gyr").skipped
    assert (row.row, "'[64.5, 29.9]' in column 'Flux_mJy' is not a number" in row.reason) == (
        1,
        True,
    )


def test_a_distance_and_a_type_for_all_rows_fill_only_the_blanks(read):
    text = """
        name,age (Myr),f,radius (arcsec),distance,parallax,sptype
        Oak,9,1e-4,2,,,
        Ash,9,1e-4,2,10,,A0V
        Elm,9,1e-4,2,,50,
        Yew,9,1e-4,2,far,,
        """
    disks = read(text, distance="0.14+-0.01 kpc", sptype="K5").disks
    assert [disk.radius and disk.radius.value for disk in disks] == [280, 20, 40, None]
    assert [disk.sptype for disk in disks] == ["K5", "A0V", "K5", "K5"]
    assert disks[0].distance == Measurement(140, 10, 10)
    only_angles = "name,age (Myr),f,radius (arcsec)\nOak,9,1e-4,2\n"
    assert read(only_angles, distance=30 * u.pc).disks[0].radius.value == 60


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"distance": 140}, "not one distance with its unit"),
        ({"distance": "140 Myr"}, "not one distance with its unit"),
        ({"distance": "140 au"}, "not possible"),
        ({"sptype": "young"}, "not a spectral type"),
    ],
)
def test_bad_values_for_all_rows(read, options, cause):
    with pytest.raises(InputError, match=cause):
        read("age (Myr),f\n9,1e-4\n", **options)


def test_a_first_column_of_words_may_name_the_bands(read, answers):
    text = "Band,wavelength_um,flux_mJy\nMIPS,70,141\nPACS,100,160\nPACS,160,110\n"
    with pytest.raises(InputError, match="could name the stars, or the bands") as stop:
        read(text, age="45 Myr")
    counts = [len(read(text, age="45 Myr", columns=each)) for each in answers(stop.value)]
    assert counts == [2, 1]
    stars = "Belt,wavelength_um,flux_mJy\nOak,70,9\nOak,160,8\nAsh,70,7\nAsh,160,6\n"
    assert len(read(stars, age="45 Myr")) == 2
