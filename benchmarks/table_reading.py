"""Show that the time to read a table grows linearly with its rows, in each format.

Run: python benchmarks/table_reading.py
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import openpyxl
from astropy import units as u
from astropy.table import Table

from astrocascade import InputError
from astrocascade.catalog import read_catalog

SMALL, LARGE = 5_000, 50_000
FORMATS = {
    "CSV": "ascii.csv",
    "whitespace": "ascii.fixed_width_two_line",
    "ECSV": "ascii.ecsv",
    "IPAC": "ascii.ipac",
    "LaTeX": "ascii.latex",
    "FITS": "fits",
    "VOTable": "votable",
    "xlsx": "xlsx",
}


def survey(rows: int) -> Table:
    random = np.random.default_rng(1)
    age = np.round(10 ** random.uniform(1, 4, rows), 1)
    f = np.round(10 ** random.uniform(-6, -3, rows), 9)
    return Table(
        {
            "name": [f"HD {row}" for row in range(rows)],
            "age": age * u.Myr,
            "age_err": np.round(age / 5, 1) * u.Myr,
            "f": f,
            "f_err": np.round(f / 10, 10),
            "detected": random.integers(2, size=rows),
            "radius": np.round(random.uniform(10, 200, rows), 1) * u.au,
            "lstar": np.round(10 ** random.uniform(-1, 2, rows), 2),
        }
    )


def fluxes(rows: int) -> Table:
    """Two bands, with the star that they are checked against, and columns that are not read."""
    random = np.random.default_rng(2)
    table = survey(rows)["name", "age", "radius", "lstar"]
    table["teff"] = np.round(5772 * table["lstar"] ** 0.13)
    table["distance"] = np.round(random.uniform(10, 150, rows), 1)
    for band in ("70um", "850um"):
        table[f"flux_{band} (mJy)"] = np.round(10 ** random.uniform(0, 3, rows), 2)
        table[f"flux_{band}_err"] = np.round(random.uniform(1, 5, rows), 2)
    table["Vmag"] = np.round(random.uniform(3, 12, rows), 2)
    table["survey"] = random.choice(["north", "south", "plane"], rows)
    return table


def spectra(rows: int) -> Table:
    """A row for each of four bands."""
    table = fluxes(rows // 4)[np.repeat(np.arange(rows // 4), 4)]
    table.remove_columns(["flux_850um (mJy)", "flux_850um_err"])
    table.rename_columns(["flux_70um (mJy)", "flux_70um_err"], ["flux (mJy)", "flux_err"])
    table["wavelength (um)"] = np.tile([70, 160, 450, 850], rows // 4)
    return table


TABLES = {"f": survey, "fluxes": fluxes, "spectra": spectra}


def write(table: Table, path: Path, format: str) -> None:
    if format != "xlsx":
        table.write(path, format=format, overwrite=True)
        return
    book = openpyxl.Workbook()
    book.active.append(table.colnames)
    for row in table.as_array().tolist():
        book.active.append(row)
    book.save(path)


def seconds_to_read(path: Path, format: str, table: Table) -> float:
    write(table, path, format)
    stars = len(set(table["name"]))
    seconds = []
    for _ in range(3):
        start = time.process_time()
        found = len(read_catalog(path))
        seconds.append(time.process_time() - start)
        if found != stars:
            raise SystemExit(f"{format}: read {found} of {stars} stars")
    return min(seconds)


def seconds_to_join(rows: int) -> float:
    table = survey(rows)
    ages = table["name", "age", "age_err"][::-1]
    table.remove_columns(["age", "age_err"])
    start = time.process_time()
    if len(read_catalog(table, join=ages)) != rows:
        raise SystemExit("the join lost rows")
    return time.process_time() - start


def main() -> None:
    print(f"CPU seconds, best of three\n{'format':12}{SMALL:>8,}{LARGE:>8,}{'ratio':>8}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "survey"
        cases = {name: (survey, format) for name, format in FORMATS.items()}
        cases |= {kind: (TABLES[kind], "ascii.csv") for kind in ("fluxes", "spectra")}
        for name, (make, format) in cases.items():
            seconds_to_read(path, format, make(12))  # Pays for the imports.
            small, large = (seconds_to_read(path, format, make(n)) for n in (SMALL, LARGE))
            print(f"{name:12}{small:8.2f}{large:8.2f}{large / small:8.1f}", flush=True)
        small, large = (min(seconds_to_join(n) for _ in range(3)) for n in (SMALL, LARGE))
        print(f"{'a join':12}{small:8.2f}{large:8.2f}{large / small:8.1f}", flush=True)
        path.write_text("age,f\n" + "100,1e-4\n" * 2_000_000)
        start = time.process_time()
        try:
            read_catalog(path)
        except InputError:
            print(f"2,000,000 rows are refused in {time.process_time() - start:.2f}")


if __name__ == "__main__":
    main()
