"""Writers of every form that the reader takes. None of them uses the reader's own code."""

import csv
import io
import math
import warnings
from typing import NamedTuple

import numpy as np
import openpyxl
from astropy import units as u
from astropy.io import fits
from astropy.table import MaskedColumn, Table

# For each role: its label at the CDS, its name in a journal, and its units, the standard one first.
ROLES = {
    "age": ("Age", "Age", {"Myr": 1, "Gyr": 1000, "yr": 1e-6}),
    "f": ("Ld/L*", r"$L_{\rm d}/L_\star$", {"": 1, "10-5": 1e-5}),
    "radius": ("Rd", "$R$", {"AU": 1}),
    "width": ("Width", r"$\Delta R$", {"AU": 1}),
    "lstar": ("L*", "$L_*$", {"solLum": 1, "W": 1 / 3.828e26}),
    "mstar": ("M*", "$M_*$", {"solMass": 1}),
    "temperature": ("Td", r"$T_\mathrm{dust}$", {"K": 1}),
    "distance": ("Dist", "$d$", {"pc": 1, "kpc": 1000}),
    "teff": ("Teff", r"$T_{\rm eff}$", {"K": 1}),
    "parallax": ("Plx", "Parallax", {"mas": 1, "arcsec": 1000}),
    "inner": ("Rin", r"$R_{\rm in}$", {"AU": 1}),
    "outer": ("Rout", r"$R_{\rm out}$", {"AU": 1}),
    "wavelength": ("Wave", r"$\lambda$", {"um": 1, "mm": 1000}),
    "flux": ("Flux", "Flux", {"mJy": 1, "Jy": 1000, "uJy": 1e-3}),
    "flux_70um": ("Flux70um", r"Flux 70 $\mu$m", {"mJy": 1, "Jy": 1000}),
    "total_flux_160um": ("Ftot160um", r"$F_{\rm tot}$ 160 $\mu$m", {"mJy": 1, "Jy": 1000}),
    "star_flux_160um": ("F*160um", r"$F_*$ 160 $\mu$m", {"mJy": 1, "uJy": 1e-3}),
    "flux_ratio_24um": ("FluxRatio24um", r"Flux ratio 24 $\mu$m", {"": 1}),
}


class Sheet(NamedTuple):
    """Measurements in the standard units by role, and for some roles another unit or logarithms."""

    names: list
    types: list
    values: dict
    units: dict
    logs: set

    def unit(self, role):
        return self.units.get(role, next(iter(ROLES[role][2])))

    def written(self, role):
        """Each row's value and errors as the table has them, with None for a blank."""
        factor, rows = ROLES[role][2][self.unit(role)], []
        for each in self.values[role]:
            numbers = [None] * 3
            if each:
                value, lo, hi = (x / factor for x in (each.value, each.err_lo, each.err_hi))
                numbers = [value, lo or None, hi or None]
                if role in self.logs:
                    sides = -math.log10(1 - lo / value), math.log10(1 + hi / value)
                    numbers = [math.log10(value), *(side or None for side in sides)]
            rows.append([x and float(f"{x:.11g}") for x in numbers])
        return rows


def sheet_of(catalog):
    values = {role: [getattr(disk, role, None) for disk in catalog.disks] for role in ROLES}
    values = {role: found for role, found in values.items() if any(found)}
    return Sheet([d.name for d in catalog.disks], [], values, {"f": "10-5"}, set())


def text_column(cells):
    return MaskedColumn([cell or "" for cell in cells], mask=[not cell for cell in cells])


def journal_table(sheet, log_in_unit=False):
    """Errors and limits in columns of their own, named as at the CDS."""
    table = Table({"Star": sheet.names})
    if any(sheet.types):
        table["SpT"] = text_column(sheet.types)
    for role, found in sheet.values.items():
        name, unit = ROLES[role][0], u.Unit(sheet.unit(role), format="cds")
        if role in sheet.logs:
            name, unit = (name, u.dex(unit)) if log_in_unit else (f"log{name}", unit)
        if any(each and each.limit for each in found):
            table[f"l_{name}"] = text_column([each and each.limit for each in found])
        parts = zip(*sheet.written(role), strict=True)
        for prefix, numbers in zip(("", "e_", "E_"), parts, strict=True):
            blanks = [number is None for number in numbers]
            if not all(blanks):
                own = None if unit == u.one or (prefix and name.startswith("log")) else unit
                filled = [float(number or 0) for number in numbers]
                table[prefix + name] = MaskedColumn(filled, mask=blanks, unit=own)
    return table


def journal_rows(sheet, blank="", log_in_unit=False):
    """A header, a unit row and the data, as text."""
    table = journal_table(sheet, log_in_unit)
    units = [blank if c.unit is None else c.unit.to_string("cds") for c in table.itercols()]
    data = [[blank if cell is np.ma.masked else str(cell) for cell in row] for row in table]
    return [table.colnames, units, *data]


def typeset_rows(sheet):
    """Errors and limits inside the cells, in LaTeX."""

    def number(x):
        return np.format_float_positional(x, trim="-")

    def cell(found, value, lo, hi):
        if found is None:
            return r"\nodata"
        errors = f"^{{+{number(hi)}}}_{{-{number(lo)}}}" if hi else ""
        return f"${found.limit}{number(value)}{errors}$"

    spelled = {"10-5": "$10^{-5}$", "solLum": r"$L_\odot$", "solMass": r"$M_\odot$"}
    columns = [["Star", *sheet.names]]
    if any(sheet.types):
        columns.append(["Sp. type", *(each or "..." for each in sheet.types)])
    for role, found in sheet.values.items():
        name, unit = ROLES[role][1], sheet.unit(role)
        name = rf"$\log$ {name}" if role in sheet.logs else name
        cells = [cell(each, *row) for each, row in zip(found, sheet.written(role), strict=True)]
        columns.append([f"{name} ({spelled.get(unit, unit)})" if unit else name, *cells])
    return list(zip(*columns, strict=True))


def delimited(rows, delimiter=",", encoding="utf-8"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue().encode(encoding)


def by_astropy(table, format, **options):
    content = io.StringIO() if format.startswith("ascii") else io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # The writers dislike names such as Ld/L*.
        table.write(content, format=format, **options)
    return content.getvalue().encode() if format.startswith("ascii") else content.getvalue()


def as_semicolons(sheet):
    rows = [[cell.replace(".", ",") for cell in row] for row in journal_rows(sheet)]
    return delimited([["Disks"], *rows], ";", "cp1252")


def as_vizier(sheet):
    names, units, *data = journal_rows(sheet, " ", log_in_unit=True)
    top = b"#\n#   VizieR Astronomical Server\n\n"
    return top + delimited([names, units, ["---"] * len(names), *data], "\t")


def aligned(rows):
    return ["".join(cell.rjust(20) for cell in row) for row in rows]


def as_cds(sheet):
    names, units, *data = journal_rows(sheet, log_in_unit=True)
    rule = "-" * 80
    lines = ["Byte-by-byte Description of file: table", rule, " Bytes Format Units Label", rule]
    for place, (name, unit) in enumerate(zip(names, units, strict=True)):
        kind = "E20.7" if unit else "A20"
        lines.append(f"{20 * place + 1:4}-{20 * place + 20:4} {kind} {unit or '---'} {name} ? Text")
    return "\n".join([*lines, rule, *aligned(data), ""]).encode()


def as_fits_ascii(sheet):
    table = journal_table(sheet)
    names, units, *data = journal_rows(sheet)
    header = fits.Header({"XTENSION": "TABLE", "BITPIX": 8, "NAXIS": 2})
    header.update(NAXIS1=20 * len(names), NAXIS2=len(data), PCOUNT=0, GCOUNT=1, TFIELDS=len(names))
    for n, (name, unit) in enumerate(zip(names, units, strict=True), 1):
        form = "E20.0" if table[name].dtype.kind == "f" else "A20"
        header.update({f"TTYPE{n}": name, f"TBCOL{n}": 20 * n - 19, f"TFORM{n}": form})
        header[f"TUNIT{n}"] = unit
    body = "".join(aligned(data))
    body += " " * (-len(body) % 2880)
    return (fits.PrimaryHDU().header.tostring() + header.tostring() + body).encode()


def as_ipac(sheet):
    table = journal_table(sheet)
    names = [name.replace("*", "star").replace("/", "") for name in table.colnames]
    table.rename_columns(table.colnames, names)
    return by_astropy(table, "ascii.ipac")


def as_xlsx(sheet):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in journal_rows(sheet)[:2]:
        book.active.append(row)
    for row in journal_table(sheet):
        book.active.append([None if cell is np.ma.masked else cell.item() for cell in row])
    book.save(content)
    return content.getvalue()


def typeset(sheet, format):
    names, *data = typeset_rows(sheet)
    return by_astropy(Table(rows=data, names=names), format)


FORMS = {
    "csv": lambda sheet: delimited(journal_rows(sheet), ",", "utf-8-sig"),
    "csv of typeset cells": lambda sheet: delimited(typeset_rows(sheet)),
    "tsv": lambda sheet: delimited(journal_rows(sheet, "NaN"), "\t", "utf-16"),
    "semicolons": as_semicolons,
    "whitespace": lambda sheet: delimited(journal_rows(sheet, "--"), " "),
    "aligned": lambda sheet: "\n".join([*aligned(journal_rows(sheet)), ""]).encode(),
    "vizier": as_vizier,
    "cds": as_cds,
    "ecsv": lambda sheet: by_astropy(journal_table(sheet, log_in_unit=True), "ascii.ecsv"),
    "fits": lambda sheet: by_astropy(journal_table(sheet), "fits"),
    "fits ascii": as_fits_ascii,
    "votable": lambda sheet: by_astropy(journal_table(sheet), "votable"),
    "votable binary": lambda sheet: by_astropy(
        journal_table(sheet), "votable", tabledata_format="binary2"
    ),
    "ipac": as_ipac,
    "latex": lambda sheet: typeset(sheet, "ascii.latex"),
    "aastex": lambda sheet: typeset(sheet, "ascii.aastex"),
    "xlsx": as_xlsx,
}
