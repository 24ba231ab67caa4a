import codecs
import datetime
import gzip
import io

import numpy as np
import openpyxl
import pytest
from astropy import units as u
from astropy.io import fits
from astropy.table import Table

from astrocascade import InputError
from astrocascade.catalog import Measurement, raw, read_catalog

PLAIN = "name,age,f,radius\nMoór 1,45,2.5e-4,85.5\nHD 105,1200,1.5e-5,\n"
EXPECTED = [("Moór 1", 45, 2.5e-4, 85.5), ("HD 105", 1200, 1.5e-5, None)]


def essence(catalog):
    assert not catalog.skipped
    return [
        (
            disk.name,
            pytest.approx(disk.age.value),
            pytest.approx(disk.f.value),
            disk.radius and disk.radius.value,
        )
        for disk in catalog.disks
    ]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_endings(read, encoding, ending):
    catalog = read(PLAIN.replace("\n", ending).encode(encoding))
    assert essence(catalog) == EXPECTED
    assert any("--encoding" in note for note in catalog.notes) == (encoding == "cp1252")


def test_a_named_encoding_and_gzip(read):
    assert essence(read(PLAIN.encode("mac-roman"), encoding="mac-roman")) == EXPECTED
    assert essence(read(gzip.compress(PLAIN.encode()))) == EXPECTED


LAYOUTS = {
    "title": "Table 1. Age, f, radius\n\nDebris disks,,,\n" + PLAIN,
    "comments": "# age, f and radius\n" * 100 + PLAIN.replace("\nHD", "\n# old stars\nHD"),
    "commented header": "# Disks\n# " + PLAIN,
    "empty rows": "\n,,,\n" + PLAIN.replace("\n", "\n\n,,,\n"),
    "repeated header": PLAIN.replace("\nHD", "\nname,age,f,radius\nHD"),
    "padding": PLAIN.replace(",", " , "),
    "quotes": (
        '"name","age","f","radius"\n'
        '"Moór 1" , "45","2.5e-4","85.5"\n"HD\n105","1,200","1.5e-5",""\n'
    ),
    "trailing commas": PLAIN.replace("\n", ",\n").replace("radius,", "radius"),
    "trailing comma in header": PLAIN.replace("radius", "radius,"),
    "empty first column": "".join(f",{line}\n" for line in PLAIN.splitlines()),
    "decimal commas": "NAME;AGE;F;RADIUS\nMoór 1;45;2,5E-04;85,5\nHD 105;1.200;0,000015;\n",
    "declared separator": "sep=;\n" + PLAIN.replace(",", ";"),
    "unit row": "name,age,f,radius\n,Gyr,1e-5,au\nMoór 1,0.045,25,85.5\nHD 105,1.2,1.5,\n",
    "commented units": (
        "# name age f radius\n# - Gyr 1e-5 au\n'Moór 1' 0.045 25 85.5\n'HD 105' 1.2 1.5 -\n"
    ),
    "bracketed units": "name\tage\tf\tradius\n\t[Myr]\t\t[au]\n" + PLAIN[18:].replace(",", "\t"),
    "column numbers": PLAIN.replace("radius\n", "radius\n(1),(2),(3),(4)\n"),
    "bars": (
        "| name | age | f | radius |\n"
        "|---|---|---|---|\n| Moór 1 | 45 | 2.5e-4 | 85.5 |\n| HD 105 | 1200 | 1.5e-5 | |\n"
    ),
    "spaces": 'name age (Myr) f radius\n"Moór 1" 45 2.5e-4 85.5\n"HD 105" 1200 1.5e-5 --\n',
    "aligned": """
        Star name  Age (Gyr) radius f
                             (au)
        ---------- --------- ------ ------
        Moór 1         0.045   85.5 2.5e-4
        HD 105           1.2        1.5e-5
        """,
    "wide gaps": (
        "Star name   Age in Myr  f  radius\nMoór 1  45  2.5e-4  85.5\nHD 105  1200  1.5e-5  -\n"
    ),
    "tabular": r"""
        \documentclass{aa}
        \begin{table}\caption{Age \& $f$}
        \begin{tabular}{@{}l*{3}{c}@{}} \hline\hline
         & \multicolumn{1}{c}{Star} & \multicolumn{2}{c}{Disk} \\ \cline{3-4}
        Name & Age & $L_{\rm IR}/L_\star$ & $R_{\rm d}$ \\
             & (Myr) & ($\times10^{-5}$) & [au] \\ \hline
        Moór~1\tablefootmark{a} & 45 & 25
            & 85.5 \\[2pt] % 50\% & more
        % Vega & 455 & 2 & 118 \\
        \object{HD\,105} & 1\,200 & 1.5 & \ldots \\ \hline
        \end{tabular}\end{table}
        """,
    "deluxetable": r"""
        \begin{deluxetable*}{lccc}[t]
        \tablecaption{Disks}
        \tablehead{\colhead{Star} & \colhead{Age} & \colhead{$f_{\rm d}$} & \colhead{$R$} \\
          \colhead{} & \colhead{(Gyr)} & \colhead{($10^{-5}$)} & \colhead{(au)}}
        \colnumbers
        \startdata
        Moór 1 & 0.045 & 25 & 85.5 \\
        HD 105 & 1.2 & \phn1.5 & \nodata
        \enddata
        \tablecomments{None.}
        \end{deluxetable*}
        """,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(read, layout):
    assert essence(read(LAYOUTS[layout])) == EXPECTED


def vizier_table(name, rows):
    return (
        f"#Table\t{name}:\n#Column\tR\t(F4.1)\tStellar radius\t[ucd=phys.size]\n"
        "Name\tAge\tl_Ld/L*\tLd/L*\tLum\tR\n \t[yr]\t \t10-5\t[Lsun]\t \n"
        f"------\t----\t-\t----\t----\t---\n{rows}\n\n"
    )


def test_vizier_tsv(read):
    top = "#\n#   VizieR Astronomical Server\n#-out.max=2\n\n"
    first = vizier_table(
        "one", "HD 1  \t8.00\t \t25.0\t1.00\t1.1\nHD 2  \t9.00\t<\t 1.0\t    \t0.9"
    )
    catalog = read(top + first)
    assert [disk.age.value for disk in catalog.disks] == pytest.approx([100, 1000])
    assert [disk.f for disk in catalog.disks] == [Measurement(2.5e-4), Measurement(1e-5, limit="<")]
    assert [disk.lstar for disk in catalog.disks] == [Measurement(10), None]
    assert any("row limit" in note for note in catalog.notes)
    both = top + first + vizier_table("two", "HD 3  \t7.00\t \t25.0\t1.00\t1.1")
    with pytest.raises(InputError, match=r"1 \(one\), 2 \(two\).*--sheet"):
        read(both)
    assert read(both, sheet="two").disks[0].name == "HD 3"


RULE = "-" * 80 + "\n"
DESCRIPTION = f"""\
Byte-by-byte Description of file: table1.dat
{RULE}   Bytes Format Units     Label   Explanations
{RULE}   1-  3  I3    ---       HD      Star
   5-  8  F4.2  [yr]      Age     ?=- Age
  10- 13  F4.2  [yr]    e_Age     ? Error of the age
      15  A1    ---     l_fd      Limit flag
  16- 19  F4.1  10-5      fd      Fractional luminosity
  21- 24  F4.2  [solLum]  L       ?=0 Stellar luminosity
{RULE}"""
RECORDS = "007 8.00 0.30  25.0 1.00\n105 9.00      < 1.0 0.00\n377  ---        3.0 0.50\n"


@pytest.mark.parametrize("readme", [None, "ReadMe", "about.txt"])
def test_cds_tables(read, tmp_path, readme):
    if readme:
        (tmp_path / readme).write_text(f"table1.dat   24   3   Disks\n\n{DESCRIPTION}")
    options = {"readme": tmp_path / readme} if readme == "about.txt" else {}
    catalog = read((RECORDS if readme else DESCRIPTION + RECORDS).encode(), "table1.dat", **options)
    first, second = catalog.disks
    assert (first.name, first.f, first.lstar) == ("007", Measurement(2.5e-4), Measurement(10))
    assert (first.age.value, first.age.err_hi) == pytest.approx((100, 10**2.3 - 100))
    assert (second.age.err_hi, second.f.limit, second.lstar) == (0, "<", None)
    assert [(row.name, row.reason) for row in catalog.skipped] == [("377", "age is missing")]


def test_a_readme_must_fit_its_table(read, tmp_path):
    readme = tmp_path / "ReadMe"
    readme.write_text(f"table1.dat   24   4   Disks\n\n{DESCRIPTION}")
    with pytest.raises(InputError, match="lists 4 records, but the file has 3"):
        read(RECORDS, "table1.dat")
    readme.write_text(DESCRIPTION)
    assert read(RECORDS, "other.dat", readme=readme).disks == read(RECORDS, "table1.dat").disks
    readme.write_text(DESCRIPTION + DESCRIPTION.replace("table1", "table2"))
    with pytest.raises(InputError, match=r"no file called other\.dat"):
        read(RECORDS, "other.dat", readme=readme)
    assert essence(read(PLAIN, "other.csv")) == EXPECTED


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def test_the_only_sheet_with_disks_is_found(read):
    disks = [["My disks"], [], ["name", "age", "f", "radius"], *EXPECTED]
    assert (
        essence(read(saved(workbook(Notes=[["a", "b"], [1, 2]], Empty=[], Disks=disks))))
        == EXPECTED
    )
    two = saved(workbook(Old=disks[:-1], New=disks))
    with pytest.raises(InputError, match="--sheet"):
        read(two)
    assert essence(read(two, sheet="new")) == essence(read(two, sheet=2)) == EXPECTED
    with pytest.raises(InputError, match="no sheet 'x'"):
        read(two, sheet="x")


def test_what_a_spreadsheet_hides(read):
    book = workbook(
        Disks=[
            ["name", "age (Myr)", "f", "f_err"],
            [105, 45, 1e-4, 0.09],
            ["B", 45, 1e-5],
            ["C", datetime.date(2020, 10, 20), 1e-4],
            ["D", 45, 1e-4, "=C5/10"],
        ]
    )
    book["Disks"]["D2"].number_format = "0%"
    book["Disks"]["C3"].number_format = '"<"0.0E+00'
    catalog = read(saved(book))
    assert (catalog.disks[0].name, catalog.disks[0].f.err_lo) == ("105", pytest.approx(9e-6))
    assert catalog.disks[1].f.limit == "<"
    assert [row.name for row in catalog.skipped] == ["C", "D"]


def test_fits_extensions_and_single_precision(read):
    disks = Table({"name": ["A"], "age": np.float32([0.1]) * u.Gyr, "f": np.float32([2.5e-4])})
    content = io.BytesIO()
    hdus = [fits.PrimaryHDU(), fits.table_to_hdu(Table({"x": [1]})), fits.table_to_hdu(disks)]
    fits.HDUList(hdus).writeto(content)
    disk = read(content.getvalue()).disks[0]
    assert (disk.age.value, disk.f.value) == (100, 2.5e-4)


@pytest.mark.parametrize(
    ("line", "name", "reason"),
    [
        ("C,1,200,1e-4,50", "C", "5 cells"),
        ("C,1,200,1e-4,", "C", "5 cells"),
        ("C,45,1e-4", "C", "3 cells"),
        ("#C,45,1e-4,50", "C", "commented out"),
        ("Mean,600,1e-4,50", "Mean", "sums up"),
        ("Ages are from isochrones.", "Ages are from isochrones.", "1 cell"),
    ],
)
def test_rows_that_are_not_disks_are_listed(read, line, name, reason):
    catalog = read(f"{PLAIN}{line}\nD,45,1e-4,50\n")
    assert [disk.row for disk in catalog.disks] == [1, 2, 4]
    assert [(row.row, row.name) for row in catalog.skipped] == [(3, name)]
    assert reason in catalog.skipped[0].reason


def test_rows_under_a_heading_of_limits_are_not_detections(read):
    catalog = read(f"{PLAIN}Upper limits\nC,45,1e-5,\nD,45,<1e-5,\n")
    assert [disk.name for disk in catalog.disks] == ["Moór 1", "HD 105", "D"]
    assert "under 'Upper limits'" in catalog.skipped[-1].reason


def test_a_missing_last_line_ending_is_noted(read):
    assert any("cut short" in note for note in read(PLAIN + "C,45,1e-4,11").notes)


def test_thousands_or_decimals_can_be_settled(read):
    table = "name;age (Myr);f\nA;1,200;1e-4\nB;45;2e-4\n"
    with pytest.raises(InputError, match=r"row 1, column 'age \(Myr\)'.*--decimal"):
        read(table)
    assert read(table, decimal=",").disks[0].age.value == 1.2
    assert read(table, decimal=".").disks[0].age.value == 1200


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"name,age,f\n", "no data rows"),
        (b"just words\n", "no data rows"),
        (b"45,1e-4\n450,1e-5\n", "has no header"),
        (b"name,age,f\nA,,1e-4\nB,100,\n", "No row can be used .row 1: age is missing"),
        (b"name,age,f\nA,,1e-4\n", "Column 'age', for the star's age, is empty"),
        (b'name,age,f\n"A,45,1e-4\nB,45,1e-4\n', "line 2"),
        (b'name,age,f\n"A,45,1e-4\nB",45,1e-4\n', "swallows"),
        (b"name,age,f,f\nA,45,1e-4,2e-4\n", "'f#3' and 'f#4'"),
        (b"name,age,f\nA,45,1e-4\nname,age (Gyr),f\nB,4,1e-4\n", "second, different header"),
        (b"name age f\nGyr\nA 4 1e-4\n", "unit row has 1 cell"),
        (b"name age f R\nHD 1 45 1e-4 50\nVega 45 1e-4\n", "none can be trusted"),
        (b"name,age,f\nA,45,1e-4\n\0\0\0\0", "damaged"),
        (codecs.BOM_UTF16_LE + b"a\0b", "not valid utf-16"),
        (b"\x1f\x8b\x08\0", "gzip"),
        (b"\xd0\xcf\x11\xe0", "Save it as xlsx"),
        (b"<!DOCTYPE html><html>", "HTML"),
        (b"PK\x03\x04", "as xlsx"),
        (b"SIMPLE  =    T", "as fits"),
        (b"<VOTABLE><RESOURCE>", "as votable"),
        (b'<VOTABLE><STREAM href="rows.bin"/></VOTABLE>', "outside itself"),
        (b"# %ECSV 1.0\n# ---\n# datatype: [\n", "as ecsv"),
        (rb"\begin{tabular}{ll} age & f \\ 45 & 1e-4", "cut short"),
        (rb"\begin{tabular}{r@{.}ll} age & & f \\ 45 & 5 & 1e-4 \end{tabular}", "splits numbers"),
    ],
)
def test_unreadable_files_name_the_cause(read, content, cause):
    with pytest.raises(InputError, match=f"^table.txt: .*{cause}"):
        read(content)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"format": "xml"}, "format must be"),
        ({"format": "fits"}, "as fits"),
        ({"encoding": "klingon"}, "not a known text encoding"),
        ({"encoding": "ascii"}, "not valid ascii"),
        ({"decimal": ";"}, "decimal must be"),
    ],
)
def test_bad_options(read, options, cause):
    with pytest.raises(InputError, match=cause):
        read(PLAIN, **options)


def test_a_path_is_a_local_file(tmp_path):
    for source in (tmp_path / "absent.csv", tmp_path, PLAIN):
        with pytest.raises(InputError, match="Cannot open"):
            read_catalog(source)
    (tmp_path / "table.csv").write_text(PLAIN, encoding="utf-8")
    with pytest.raises(InputError, match="is a URL"):
        read_catalog((tmp_path / "table.csv").as_uri())


def test_limits_on_size_and_rows(read, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(raw.MAX_BYTES + 1)
    with pytest.raises(InputError, match="more than 100 MB"):
        read_catalog(tmp_path / "huge.csv")
    with pytest.raises(InputError, match="more than 100 MB"):
        read(gzip.compress(bytes(raw.MAX_BYTES // 100)) * 101)
    with pytest.raises(InputError, match="more than 200,000 rows"):
        read(b"age,f\n" + b"45,1e-4\n" * (2 * raw.MAX_ROWS))
    with pytest.raises(InputError, match="more than 200,000 rows"):
        read_catalog(Table({"age": np.ones(raw.MAX_ROWS + 1)}))


@pytest.mark.parametrize(
    "remark",
    [
        "# Ages in Myr; f is in units of 10^-3",
        "Table 2: ages and f (per cent)",
        "# f [1e-2]",
        "# radius: from images in arcsec",
        "# radius is the log of the distance from the star",
        ",,,log",
    ],
)
def test_a_unit_in_a_remark_is_not_passed_over(read, remark):
    with pytest.raises(InputError, match="but the file says"):
        read(f"{remark}\n{PLAIN}")


def test_a_unit_in_a_caption_is_not_passed_over(read):
    table = r"\begin{table}\caption{%s}\begin{tabular}{ll} Age & $f$ \\ 45 & 0.002 \end{tabular}"
    with pytest.raises(InputError, match="but the file says"):
        read(table % "Here $f$ is in units of $10^{-3}$.")
    assert read(table % "Ages (in Myr) and $f$ from Moór et al. (2006).").disks[0].f.value == 0.002


def test_columns_may_differ_in_their_decimal_mark(read):
    catalog = read("age;f;radius\n45,5;2.5e-4;80\n1,250;1.5e-5;90\n450,5;1e-5;70\n")
    assert [disk.age.value for disk in catalog.disks] == [45.5, 1.25, 450.5]
    assert catalog.disks[0].f.value == 2.5e-4
    with pytest.raises(InputError, match="--decimal"):
        read("age;f;radius\n45,5;2.5e-4;1.250\n450,5;1.5e-5;90\n")


def test_a_name_cut_at_a_space_cannot_hide_a_blank(read):
    catalog = read("name radius age f\nVega 118 455 2e-5\nHD 105 45 2e-4\n")
    assert "cut at a space" in catalog.skipped[0].reason


def test_a_star_called_hd_of_type_f_is_no_header(read):
    catalog = read(
        """
        Star     SpT   Age_Myr     Rd     fd   Lstar
        HD 1       F        45          1e-4
        HD 2       G        90          2e-4
        """
    )
    assert [(disk.name, disk.f.value) for disk in catalog.disks] == [("HD 1", 1e-4), ("HD 2", 2e-4)]


def test_a_first_row_without_an_age_is_not_a_unit_row(read):
    catalog = read("name,age,f,SpType\nA1,,1e-4,K\nB1,100,1e-4,G\n")
    assert (catalog.skipped[0].name, catalog.disks[0].f.value) == ("A1", 1e-4)


def test_accents_are_composed_and_survive_a_stray_byte(read):
    assert essence(read(PLAIN.replace("ó", "o\u0301"))) == EXPECTED
    assert essence(read("# Matrà ".encode() + b"\xff\n" + PLAIN.encode())) == EXPECTED


def test_a_unit_row_counts_even_if_its_units_are_of_no_use(read):
    table = "name,age,f,radius\n,%s,(Ld/L*),%s\nA,45,1e-4,30\n"
    assert read(table % ("", "arcsec")).disks[0].radius is None
    with pytest.raises(InputError, match="is not a known unit"):
        read(table % ("(moons)", ""))


def test_only_the_wanted_table_of_a_paper_must_be_readable(read):
    paper = r"\begin{tabular}{l} Filters \end{tabular}" + LAYOUTS["tabular"]
    assert essence(read(paper)) == EXPECTED
    with pytest.raises(InputError, match="No header row"):
        read(paper, sheet=1)
