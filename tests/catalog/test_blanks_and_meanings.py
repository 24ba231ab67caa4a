"""A blank stays blank, and a cell keeps its meaning, in each format's own terms."""

import io
import zipfile

import numpy as np
import openpyxl
import pytest
from astropy.io import fits
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font
from openpyxl.worksheet.formula import ArrayFormula

from astrocascade import InputError
from astrocascade.catalog import Measurement
from astrocascade.catalog.files.number_formats import as_shown


def values(catalog, role):
    return [getattr(disk, role) and getattr(disk, role).value for disk in catalog.disks]


def fits_file(kind, *columns, **keywords):
    """Two stars, with these columns after their name, age and f."""
    is_ascii = kind is fits.TableHDU
    usual = [
        fits.Column("name", "A4" if is_ascii else "4A", array=["Oak", "Ash"], ascii=is_ascii),
        fits.Column("age", "I4" if is_ascii else "I", unit="Myr", array=[30, 90], ascii=is_ascii),
        fits.Column("f", "E9.2" if is_ascii else "D", array=[1e-4, 2e-4], ascii=is_ascii),
    ]
    content = io.BytesIO()
    kind.from_columns([*usual, *columns]).writeto(content)
    # Into the header's padding, since astropy would apply the keywords as it writes.
    cards = "".join(fits.Card(*each).image for each in keywords.items()).encode()
    top, _, rest = content.getvalue().rpartition(b"END".ljust(80) + b" " * len(cards))
    return top + cards + b"END".ljust(80) + rest


@pytest.mark.parametrize(
    ("form", "text", "keywords", "radii"),
    [
        ("I7", "", {}, [50, None]),
        ("I7", "-1", {"TNULL4": "-1"}, [50, None]),
        ("I7", "6000", {"TSCAL4": 0.01, "TZERO4": 2}, [2.5, 62]),
        ("F7.1", "", {}, [50, None]),
        ("F7.1", "NaN", {"TNULL4": "NaN"}, [50, None]),
        ("F7.1", "88.8", {"TNULL4": "88.8", "TSCAL4": 2}, [100, None]),
        ("F7.1", "655", {}, [50, 65.5]),
        ("F7.1", "0.6D+02", {}, [50, 60]),
        ("F7.1", "0.6+02", {}, [50, 60]),
    ],
)
def test_a_fits_ascii_table(read, form, text, keywords, radii):
    column = fits.Column("Rd", form, unit="AU", array=[50, 77777], ascii=True)
    written = b"77777.0" if form == "F7.1" else b"  77777"
    content = fits_file(fits.TableHDU, column, **keywords).replace(written, text.rjust(7).encode())
    catalog = read(content)
    assert values(catalog, "radius") == radii
    assert not any(disk.notes for disk in catalog.disks)
    assert any("implied decimals" in note for note in catalog.notes) == (text == "655")


@pytest.mark.parametrize(
    ("form", "stored", "keywords", "radii"),
    [
        ("B", [50, 255], {"TNULL4": 255}, [50, None]),
        ("I", [5000, 32767], {"TNULL4": 32767, "TSCAL4": 0.01}, [50, None]),
        ("I", [50 - 32768, -32768], {"TNULL4": -32768, "TZERO4": 32768}, [50, None]),
        ("J", [25, 50], {"TNULL4": 50, "TSCAL4": 2}, [50, None]),
        ("K", [50, 7], {"TNULL4": 7}, [50, None]),
        ("E", [50, np.nan], {}, [50, None]),
    ],
)
def test_a_null_in_a_fits_binary_table_is_of_the_stored_value(read, form, stored, keywords, radii):
    column = fits.Column("Rd", form, unit="AU", array=stored)
    catalog = read(fits_file(fits.BinTableHDU, column, **keywords))
    assert values(catalog, "radius") == radii
    assert not any(disk.notes for disk in catalog.disks)


def test_a_null_logical_is_not_false_and_text_ends_at_a_nul(read):
    columns = fits.Column("detected", "L", array=[True, False]), fits.Column("SpT", "6A")
    columns[1].array = np.array([b"A0V###", b"K0V"])
    content = fits_file(fits.BinTableHDU, *columns).replace(b"###", b"\0II")
    catalog = read(content.replace(b"FK0V", b"\0K0V"))
    assert [disk.sptype for disk in catalog.disks] == ["A0V"]
    assert "column 'detected' is blank" in catalog.skipped[0].reason


def test_a_fits_column_keeps_its_description(read):
    column = fits.Column("Lstar", "E", array=[1.2, 0.5])
    with pytest.raises(InputError, match=r"lstar=Lstar:dex\(Lsun\)"):
        read(fits_file(fits.BinTableHDU, column, TCOMM4="Stellar luminosity, log10"))


def votable(version, after=""):
    fields = [("age", "int", "Myr"), ("f", "double", ""), ("flux_70um", "int", "mJy")]
    head = "".join(f'<FIELD name="{n}" datatype="{t}" unit="{unit}"/>' for n, t, unit in fields)
    head += '<FIELD name="e_flux_70um" datatype="int"/>'
    row = "<TR><TD>90</TD><TD>1e-4</TD><TD/><TD>5</TD></TR>"
    table = f"<TABLE>{head}<DATA><TABLEDATA>{row}</TABLEDATA></DATA></TABLE>"
    return f'<VOTABLE version="{version}"><RESOURCE>{table}{after}</RESOURCE></VOTABLE>'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("version", ["1.1", "1.2", "1.3", "1.4"])
def test_an_empty_integer_in_a_votable_is_no_flux_of_zero(read, version, encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?>{votable(version)}'
    assert read(text.encode(encoding)).disks[0].fluxes == ()


@pytest.mark.parametrize(
    "content",
    [
        votable("1.3", '<INFO name="QUERY_STATUS" value="ERROR">Timed\n out</INFO>'),
        votable("1.1", '<INFO ID="Error" name="Error" value="Timed out"/>'),
        '<VOTABLE><RESOURCE><INFO value="ERROR" name="QUERY_STATUS">Timed out</INFO></RESOURCE>'
        "</VOTABLE>",
        "#\n#   VizieR Astronomical Server\nAge\tf\n90\t1e-4\n#INFO\tError=Timed out\n",
    ],
)
def test_a_query_that_failed_is_refused_in_the_servers_words(read, content):
    with pytest.raises(InputError, match="failed: 'Timed out'"):
        read(content)


def test_a_query_that_was_cut_is_noted(read):
    for status in ("OK", "OVERFLOW"):
        notes = read(votable("1.3", f'<INFO name="QUERY_STATUS" value="{status}"/>')).notes
        assert any("row limit" in note for note in notes) == (status == "OVERFLOW")


def cds(*columns):
    """One star, with a column for each unit, label, explanation and cell."""
    columns = [("Myr", "Age", "Age", "30"), ("10-5", "fd", "Dust", "12"), *columns]
    rule = "-" * 80
    lines = ["Byte-by-byte Description of file: t", rule, " Bytes Format Units Label", rule]
    for place, (unit, label, text, _) in enumerate(columns):
        lines.append(f"{6 * place + 1:4}-{6 * place + 6:3} F6.2 {unit} {label} {text}")
    return "\n".join([*lines, rule, "".join(column[3].rjust(6) for column in columns), ""])


def test_the_cds_unit_sun_is_the_suns_value_of_each_quantity(read):
    catalog = read(
        cds(("[Sun]", "Lum", "", "1.20"), ("Sun", "Mass", "", "2.0"), ("Sun", "Rad", "", "1.7"))
    )
    (disk,) = catalog.disks
    assert (disk.lstar.value, disk.mstar.value) == pytest.approx((15.85, 2), rel=1e-3)
    assert disk.radius is None


@pytest.mark.parametrize("unit", ["[10-7W]", "[K]", "[kpc]"])
def test_advice_on_a_unit_keeps_its_logarithm(read, unit):
    with pytest.raises(InputError, match=r"age=t:dex\("):
        read(cds((unit, "t", "", "8.1")), columns={"age": "t"})


@pytest.mark.parametrize("checks", ["?=88.8", "*?=88.8", "*[0/90]?=88.80", "[0, 90]?=88.8"])
def test_a_declared_blank_in_a_cds_table(read, checks):
    assert read(cds(("AU", "Rd", f"{checks} Radius", "88.80"))).disks[0].radius is None


@pytest.mark.parametrize(
    ("comment", "column"),
    [
        ("", "st_lum"),
        ("# COLUMN st_lum: luminosity [log(Solar)]\n", "st_lum"),
        ("# Lstar: luminosity [log(Lsun)]\n", "Lstar"),
        ("# Lstar (log10 solar)\n", "Lstar"),
    ],
)
def test_a_logarithm_that_the_header_does_not_show(read, comment, column):
    text = f"{comment}name,age (Myr),f,{column}\nOak,30,1e-4,2\n"
    with pytest.raises(InputError, match=rf"lstar={column}:dex\(\w+\)") as stop:
        read(text)
    unit = str(stop.value).partition(f"={column}:")[2].partition("'")[0]
    assert values(read(text, columns={"lstar": f"{column}:{unit}"}), "lstar") == [100]


def test_bytes_that_pandas_printed(read):
    text = "name,age (Myr),f,f_limit,sptype\nb'Oak 1',30,1e-4,b'',b'A0V'\nb'Ash',9,1e-4,b'<',b''\n"
    found = [(disk.name, disk.f.limit, disk.sptype) for disk in read(text).disks]
    assert found == [("Oak 1", "", "A0V"), ("Ash", "<", None)]


def test_an_empty_column_hides_no_other(read):
    assert values(read("name,age (Myr),f,T*,Teff\nOak,90,1e-4,9600,\n"), "teff") == [9600]


def saved(book):
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def workbook(*ages):
    book = openpyxl.Workbook()
    book.active.append(["name", "age (Myr)", "f"])
    for number, age in enumerate(ages):
        book.active.append([f"Oak {number}", age, 1e-4])
    return book


def rewritten(content, edit):
    """A workbook whose parts, by name, went through a function."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result, "w") as new:
        for name, part in edit({name: old.read(name) for name in old.namelist()}).items():
            new.writestr(name, part)
    return result.getvalue()


def with_shared_strings(parts):
    """As Excel stores text; openpyxl writes it inline."""
    sheet, strings = "xl/worksheets/sheet1.xml", []
    first, *pieces = parts[sheet].split(b'"inlineStr"><is>')
    for number, piece in enumerate(pieces):
        text, rest = piece.split(b"</is>")
        strings.append(b"<si>%s</si>" % text)
        first += b'"s"><v>%d</v>%s' % (number, rest)
    space = b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    kind = b"application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    listed = b'<Override PartName="/xl/text.xml" ContentType="%s"/></Types>' % kind
    return parts | {
        sheet: first,
        "xl/text.xml": b'<sst xmlns="%s">%s</sst>' % (space, b"".join(strings)),
        "[Content_Types].xml": parts["[Content_Types].xml"].replace(b"</Types>", listed),
    }


@pytest.mark.parametrize("storage", [dict, with_shared_strings])
def test_raised_and_struck_text_is_not_more_digits(read, storage):
    def styled(text, **font):
        return TextBlock(InlineFont(**font), text)

    up, down = {"vertAlign": "superscript"}, {"vertAlign": "subscript"}
    book = workbook(
        CellRichText("150", styled("2", **up)),
        CellRichText(styled("15", strike=True), "20"),
        77,
        CellRichText("10", styled("3", **up)),
        CellRichText("45", styled("+5", **up), styled("-4", **down)),
        CellRichText(styled("6", b=True), "0", styled("a", **up)),
    )
    book.active["B4"].font = Font(strike=True)
    catalog = read(rewritten(saved(book), storage))
    assert [row.row for row in catalog.skipped] == [1, 2, 3]
    ages = [Measurement(1000), Measurement(45, 4, 5), Measurement(60)]
    assert [disk.age for disk in catalog.disks] == ages


@pytest.mark.parametrize("is_merged", [False, True])
def test_an_array_formula_gives_its_saved_results_or_a_bad_cell(read, is_merged):
    book = workbook(ArrayFormula("B2:B3", "=C2:C3"), 40)
    if is_merged:
        book.active.merge_cells("C2:C3")
    assert "'=C2:C3'" in read(saved(book)).skipped[0].reason

    def calculated(parts):
        sheet = "xl/worksheets/sheet1.xml"
        return parts | {
            sheet: parts[sheet].replace(b"<v />", b"<v/>").replace(b"<v/>", b"<v>150</v>")
        }

    assert values(read(rewritten(saved(book), calculated)), "age") == [150, 40]


def test_a_cell_merged_over_rows_holds_for_each_but_a_header_does_not(read):
    book = openpyxl.Workbook()
    rows = [["name", "age", "f"], [None, "Gyr"], ["Oak", 2, 1e-4], ["Ash", None, 2e-4]]
    for row in [*rows, ["Elm", None, 3e-4]]:
        book.active.append(row)
    for cells in ("A1:A2", "C1:C2", "B3:B4"):
        book.active.merge_cells(cells)
    assert values(read(saved(book), age="7 Myr"), "age") == [2000, 2000, 7]


@pytest.mark.parametrize(
    ("value", "number_format", "shown"),
    [
        (1234.5678, "#,##0.0", 1234.5678),
        (2e-5, "0.00E+00", 2e-5),
        (5, "@", 5),
        (-2.5, r"#,##0.00_);[Red]\(#,##0.00\)", -2.5),
        (-2.5, r"0.0;\-0.0", -2.5),
        (0, '_(* #,##0.00_);_(* (#,##0.00);_(* "-"??_);_(@_)', "-"),
        (0, "0;-0;;@", ""),
        (0.125, "0.0 %;-0.0 %", "12.5 %"),
        (12.5, r'0.0"%"', "12.5%"),
        (1.5, '0.0" Gyr"', "1.5 Gyr"),
        (2e-5, r"\<0.0E+00", "<2e-05"),
        (3, "≤ General", "≤ 3"),
        (0.25, '[<0.5]"<"0.0;0.0', "<0.25"),
        (0.75, '[<0.5]"<"0.0;0.0', 0.75),
        (3, '0.0;"<"0.0', 3),
        (-3, '0.0;"<"0.0', "<3"),
    ],
)
def test_what_a_number_format_shows(value, number_format, shown):
    assert as_shown(value, number_format) == shown
