"""Recognise a file's format by its content, and pick one table from it."""

import re
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from ...exceptions import InputError
from ..columns.headers import parse_header
from ..raw import MAX_ROWS, RawTable, refuse_too_many_rows
from ..roles import roles_named
from .cds import read_cds
from .decoding import decode, read_bytes
from .delimited import read_delimited
from .fits import read_fits
from .latex import BEGIN_TABLE, read_latex
from .structured import read_ascii
from .votable import read_votable
from .workbook import read_workbook

FORMATS = ("csv", "tsv", "whitespace", "ecsv", "fits", "votable", "ipac", "cds", "latex", "xlsx")

_DELIMITERS = {"csv": ",;", "tsv": "\t", "whitespace": " "}
_SAVE_AS = "Save it as xlsx or CSV."


@dataclass(frozen=True)
class FileOptions:
    format: str | None
    encoding: str | None
    readme: Path | None
    sheet: str | int | None


def read_file(path: Path, options: FileOptions, named: Collection[str]) -> RawTable:
    """Read a file's table. ``named`` holds the keys of the columns that the user asks for."""
    content = read_bytes(path)
    notes: list[str] = []
    format = options.format or _binary_format(content)
    lines: list[str] = []
    name, readme = path.name.removesuffix(".gz"), None
    if format not in ("fits", "xlsx", "votable"):
        text = decode(content, options.encoding, notes)
        if not text.strip():
            raise InputError("The file is empty.")
        format = format or _text_format(text)
        if format in (None, "cds"):
            name, readme = _readme(path, options, notes) or (name, None)
            format = "cds" if readme else format
        lines = text.split("\n")
        if len(lines) > MAX_ROWS and format != "latex":
            # The exact count comes later; this spares a huge file the parsing.
            refuse_too_many_rows(sum(bool(line.strip()) for line in lines) - 1000)
        if lines[-1].strip() and format != "latex":
            notes.append("The last line has no line ending; check that the file is not cut short.")
    if options.readme and not readme:
        raise InputError(f"A ReadMe describes CDS tables, but this file is {format}.")
    try:
        # The parsers warn of units and keywords in columns that we never use.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tables = _parse(format, content, lines, named, name, readme)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # A damaged file can make a parser raise nearly anything.
        raise InputError(f"The file cannot be read as {format or 'a table'}: {error}") from error
    table = _pick(tables, options.sheet, named, notes)
    table.notes[:0] = notes
    return table


def _parse(
    format: str | None,
    content: bytes,
    lines: list[str],
    named: Collection[str],
    name: str,
    readme: list[str] | None,
) -> list[RawTable]:
    match format:
        case "fits":
            return read_fits(content)
        case "votable":
            return read_votable(content)
        case "xlsx":
            return read_workbook(content, named)
        case "ecsv" | "ipac":
            return read_ascii(lines, format)
        case "cds":
            return read_cds(lines, name, readme)
        case "latex":
            return read_latex(lines, named)
    return read_delimited(lines, named, _DELIMITERS.get(format or ""))


def _binary_format(content: bytes) -> str | None:
    if content.startswith(b"SIMPLE  ="):
        return "fits"
    if content.startswith(b"PK\x03\x04"):
        if b"opendocument" in content[:200]:
            raise InputError(f"The file is an OpenDocument file. {_SAVE_AS}")
        return "xlsx"
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"The file is an old or password-protected Excel workbook. {_SAVE_AS}")
    top = content[:10_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if top.startswith(b"<") and re.search(rb"<(\w+:)?VOTABLE", top):
        return "votable"
    if re.match(rb"<(!doctype html|html|\?xml|table)|%PDF|[\[{]\s*[\[{\"]", top, re.I):
        raise InputError("The file is HTML, XML, JSON or PDF, which are not read. Save it as CSV.")
    return None


def _text_format(text: str) -> str | None:
    """The format that a text declares, or None for plain delimited columns."""
    top = text[:200_000]
    if re.match(r"\s*# %ECSV", top):
        return "ecsv"
    if re.search(r"^\s*Byte-by-byte Description", top, re.I | re.M):
        return "cds"
    if BEGIN_TABLE.search(text):
        return "latex"
    bars = re.match(r"(?:\\.*\n|[ \t]*\n)*(?:\|.*\n)+(.*)", top)
    return "ipac" if bars and bars[1].strip() and "|" not in bars[1] else None


def _readme(path: Path, options: FileOptions, notes: list[str]) -> tuple[str, list[str]] | None:
    """The file's name in the ReadMe that the user names, or in one beside it; and that ReadMe."""
    readme = options.readme or path.with_name("ReadMe")
    if not options.readme and (readme == path or not readme.is_file()):
        return None
    text = decode(read_bytes(readme), None, [])
    name = path.name.removesuffix(".gz")
    described = " ".join(re.findall(r"Byte-by-byte Description of file:(.*)", text, re.I))
    patterns = described.replace(",", " ").split()
    if any(fnmatch(name, pattern) for pattern in patterns):
        notes.append(f"The columns are those that {readme.name} describes.")
        return name, text.split("\n")
    if options.readme and len(patterns) == 1:
        notes.append(f"The columns are those that {readme.name} describes for {patterns[0]}.")
        return patterns[0], text.split("\n")
    if options.readme:
        raise InputError(
            f"{readme.name} describes no file called {name} (only: {' '.join(patterns) or 'none'})"
            ". Give the file the name that it has there."
        )
    return None


def _pick(
    tables: list[RawTable], sheet: str | int | None, named: Collection[str], notes: list[str]
) -> RawTable:
    if not tables:
        raise InputError("The file holds no table.")
    labels = {
        id(table): f"{number} ({table.title})" if table.title else str(number)
        for number, table in enumerate(tables, 1)
    }
    if sheet is not None:
        fitting = [table for table in tables if isinstance(sheet, str) and table.title == sheet]
        fitting = fitting or [
            table
            for number, table in enumerate(tables, 1)
            if str(sheet).lower() in (str(number), table.title.lower())
        ]
        if not fitting:
            raise InputError(f"There is no sheet {sheet!r}, only: {', '.join(labels.values())}.")
    else:
        filled = [table for table in tables if len(table) or table.failure] or tables[:1]
        filled = [table for table in filled if not table.is_part]
        with_f, with_flux = (
            [table for table in filled if _has_age_and_dust(table, named, fluxes_count)]
            for fluxes_count in (False, True)
        )
        fitting = with_f or with_flux or filled
    if len(fitting) > 1:
        choices = ", ".join(labels[id(table)] for table in fitting)
        raise InputError(f"The file holds several tables: {choices}. Choose one with --sheet.")
    if fitting[0].failure:
        raise fitting[0].failure
    if len(tables) > 1:
        notes.append(f"Of the file's {len(tables)} tables, {labels[id(fitting[0])]} is read.")
    return fitting[0]


def _has_age_and_dust(table: RawTable, named: Collection[str], fluxes_count: bool) -> bool:
    keys = {parse_header(column.name).key for column in table.columns}
    roles = [role for key in keys for role in roles_named(key)]
    required = {role.is_dust for role in roles if role.required or (fluxes_count and role.is_dust)}
    return len(required) + len(keys & set(named)) >= 2
