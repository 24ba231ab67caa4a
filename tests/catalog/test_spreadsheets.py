"""A table of fluxes gives the same disks however a spreadsheet saves it."""

import io
import re

import openpyxl
import pytest

from astrocascade.catalog import Flux, Measurement

from .forms import delimited

ROWS = [
    ["Name", "Age (Myr)", "Teff (K)", "Wavelength (mm)", "Flux (mJy)", "Flux_err", "Flux_limit"],
    ["HD 101", 45, 6049, 0.07, 1520.5, 75.25, None],
    ["HD 101", 45, 6049, 0.25, 850, 40, None],
    ["HD 101", 45, 6049, 1.25, 4.5, None, True],
    ["HD 102", 1200, 6150, 0.07, 2410, 120, None],
    ["HD 102", 1200, 6150, 0.875, -0.25, 0.75, None],
]
DISKS = [
    ("HD 101", 45, 6049, [(70, 1520.5, 75.25, ""), (250, 850, 40, ""), (1250, 4.5, 0, "<")]),
    ("HD 102", 1200, 6150, [(70, 2410, 120, ""), (875, -0.25, 0.75, "")]),
]


def shown(number_format="", marks=",.", rows=ROWS):
    """As text, with the given marks for thousands and decimals."""

    def text(cell):
        if cell is True or cell is None or isinstance(cell, str):
            return "TRUE" if cell is True else cell or ""
        return format(cell, number_format).translate(str.maketrans(",.", marks))

    return [[text(cell) for cell in row] for row in rows]


def edited(pattern, replacement):
    return re.sub(pattern, replacement, delimited(shown()).decode(), flags=re.M).encode()


def merged(count):
    """The first columns are filled only in each star's first row."""
    return [[None] * count + row[count:] if n in (2, 3, 5) else row for n, row in enumerate(ROWS)]


def workbook(rows, number_format="General"):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in book.active.iter_rows():
        for cell in cells:
            cell.number_format = number_format
    notes = book.create_sheet("Read me", 0)
    for row in (["Column", "Meaning"], ["Flux", "From PACS and ALMA"]):
        notes.append(row)
    book.save(content)
    return content.getvalue()


SAVED = {
    "csv": delimited(shown(), encoding="utf-8-sig"),
    "unicode text": delimited(shown(), "\t", "utf-16"),
    "decimal commas": delimited(shown(marks=".,"), ";", "cp1252"),
    "quoted decimal commas": delimited(shown(marks=".,")),
    "thousands commas": delimited(shown(",")),
    "thousands points": delimited(shown(",", ".,"), ";"),
    "thousands spaces": delimited(shown(",", "\u202f,"), ";"),
    "thousands apostrophes": delimited(shown(",", "’."), ";"),
    "fixed decimals": delimited(shown(".4f")),
    "scientific": delimited(shown(".5E", ".,"), ";"),
    "trailing minus": edited("-0.25", "0.25-"),
    "capitals": edited("^Name.*", lambda header: header[0].upper().replace("MJY", "mJy")),
    "units in cells": edited(r" \(mm\)|(?<=,)(0\.07|0\.875|1\.25|0\.25)(?=,)", r"\1 mm"),
    "spare cells": edited(r"\r$", ",,\r") + b",,,,,,,,\r\n" * 3,
    "merged names": delimited(shown(rows=merged(1))),
    "merged stars": delimited(shown(rows=merged(3))),
    "xlsx": workbook(ROWS),
    "xlsx of text": workbook(shown()),
    "xlsx for accounts": workbook(ROWS, "#,##0_);(#,##0)"),
}


@pytest.mark.parametrize("form", SAVED)
def test_the_same_disks(read, form):
    disks = read(SAVED[form]).disks
    assert [(d.name, d.age.value, d.teff.value) for d in disks] == [each[:3] for each in DISKS]
    for disk, (*_, bands) in zip(disks, DISKS, strict=True):
        assert disk.fluxes == tuple(
            Flux(pytest.approx(wavelength), Measurement(flux, error, error, limit))
            for wavelength, flux, error, limit in bands
        )


def test_a_flux_in_parentheses_is_not_guessed(read):
    disk = read(edited("-0.25", "(0.25)")).disks[1]
    assert (len(disk.fluxes), "a limit, a guess or a minus sign" in disk.notes[0]) == (1, True)


def test_an_empty_column_of_names_is_no_column(read):
    table = "name,age_Myr,wavelength_um,flux_mJy\n,45,70,9\n,90,70,8\n,45,160,7\n,90,160,6\n"
    assert [len(disk.fluxes) for disk in read(table).disks] == [2, 2]


def test_a_nameless_star_in_the_same_band_is_another_star(read):
    table = "name,age_Myr,wavelength_um,flux_mJy\nOak,45,70,9\n,45,70,8\n,90,160,7\n"
    assert [disk.name for disk in read(table).disks] == ["Oak", "row 2", "row 3"]
