"""Read one cell: a number with its errors, or a flag."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from astropy import units as u

from ..raw import RawCell, RawColumn, as_text
from .markup import THIN_SPACE, plain
from .units import known_unit

_MISSING = {
    *("", "nan", "-nan", "na", "n/a", "n.a.", "<na>", "#n/a", "null", "none", "nodata"),
    *("no data", "masked", "missing", "unknown", "?", "\\n", "cdots", "ldots"),
}
_NINES = {99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999}
_SIMPLE = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_MANTISSA = r"(?:\d+(?:\.\d*)?|\.\d+)"
_TIMES_TEN = r"[x×*]\s*10\s*(?:\^|\*\*|(?=-))\s*(?:\([+-]?\d+\)|[+-]?\d+)"
_EXPONENT = rf"(?:[eEdD][+-]?\d+|\s*{_TIMES_TEN})"
_NUMBER = rf"(?:10\^[+-]?{_MANTISSA}|{_MANTISSA}{_EXPONENT}?)"
_CELL = re.compile(
    rf"""(?P<limit>[<>])?=?\s*[∼~]?\s*(?P<open>\()?\s*(?P<value>[+-]?{_NUMBER})\s*
    (?: (?:±|\+(?:/|or)?-)\s*(?P<both>{_NUMBER})(?P<relative>\s*%)?
      | \(?\^?\+\s*(?P<hi>{_NUMBER})[\s/,]*_?-\s*(?P<lo>{_NUMBER})(?(open)|\)?)
      | \(?_?-\s*(?P<lo2>{_NUMBER})[\s/,]*\^?\+\s*(?P<hi2>{_NUMBER})(?(open)|\)?)
    )?
    (?(open)\s*\))(?P<factor>\s*{_EXPONENT})?\s*(?P<unit>[A-Za-z%][A-Za-z_]*)??
    \s*(?P<mark>\^\(?[a-z*†](?:,[a-z])*\)?|[*†‡:?]+|\([a-z]\)|\[[a-z]\])?""",
    re.VERBOSE,
)
_UNSIGNED_ERRORS = re.compile(rf"\^\+?({_MANTISSA})\s*_-?({_MANTISSA})")
_TRAILING_MINUS = re.compile(rf"^({_NUMBER})-$")
_BLANK_ERRORS = re.compile(r"\s*(?:±\s*(?:nan|\.\.\.)|\^\+?nan\s*_-?nan|_-?nan\s*\^\+?nan)$", re.I)
#: Not those that could be a unit, a limit or the start of an exponent.
_FOOTNOTE_LETTERS = set("abcdfghij")
_RANGE = re.compile(rf"{_NUMBER}\s*(?:-+|to|\.\.+)\s*{_NUMBER}.*")

UPPER_FLAGS = {
    "<",
    "<=",
    "ul",
    "u.l.",
    "upper",
    "upper limit",
    "upper_limit",
    "upperlimit",
    "uplim",
}
UPPER_FLAGS |= {"non-detection", "nondetection", "non detection", "not detected", "undetected"}
LOWER_FLAGS = {">", ">=", "ll", "lower", "lower limit", "lower_limit", "lowerlimit", "lolim"}
TRUE_FLAGS = {"1", "true", "t", "yes", "y", "✓"}
FALSE_FLAGS = {"0", "false", "f", "no", "n"}
DETECTION_FLAGS = {"=", "det", "detected", "detection", "measured", "d"}


class UnreadableError(ValueError):
    """A cell cannot be used. The message continues a sentence that begins with the cell."""


class Number(NamedTuple):
    value: float
    err_lo: float = 0.0
    err_hi: float = 0.0
    limit: str = ""
    unit: u.UnitBase | None = None
    mark: str = ""


def is_blank(text: str) -> bool:
    """Whether plain text is one of the usual marks for a missing value."""
    return text.lower() in _MISSING or not text.strip("-._ ")


@lru_cache(maxsize=4096)
def flag_text(cell: RawCell) -> str:
    """A flag in lower case, or "" for a blank. 1.0 is "1"."""
    text = plain(as_text(cell)).lower()
    return "" if is_blank(text) else text.removesuffix(".0")


def is_filled(column: RawColumn) -> bool:
    return any(map(flag_text, column.cells))


def is_placeholder(value: float) -> bool:
    """Whether a number is all nines, like -99 or 9999.9, which often stands for a blank."""
    return abs(value) in _NINES


def parse_number(cell: RawCell, decimal: str = ".", fraction: bool = False) -> Number | None:
    """Read a cell, or return None for a blank. ``fraction`` says that it holds a small number."""
    if not isinstance(cell, str):
        return None if math.isnan(cell) else _finite(Number(cell))
    if decimal == "." and _SIMPLE.fullmatch(cell):
        return _finite(Number(float(cell)))
    if len(cell) > 200:
        raise UnreadableError("is not a number")
    text = plain(cell)
    if is_blank(text):
        return None
    text = _BLANK_ERRORS.sub("?", _with_decimal_point(text, decimal))
    text = _UNSIGNED_ERRORS.sub(r"^+\1_-\2", text)
    found = _CELL.fullmatch(_TRAILING_MINUS.sub(r"-\1", text))
    if found is None:
        if _RANGE.fullmatch(text):
            raise UnreadableError("is a range: write it as a value with errors")
        raise UnreadableError("is not a number")
    try:
        return _finite(_assemble(found, fraction))
    except OverflowError:
        raise UnreadableError("is not finite") from None


def _finite(number: Number) -> Number:
    if not math.isfinite(number.value + number.err_lo + number.err_hi):
        raise UnreadableError("is not finite")
    return number


def _with_decimal_point(text: str, decimal: str) -> str:
    other = "." if decimal == "," else ","
    grouped = rf"(?<![\d.,])[1-9]\d{{0,2}}([{other}'’{THIN_SPACE}])\d{{3}}(?:\1\d{{3}})*(?!\d)"
    text = re.sub(grouped, lambda digits: digits[0].replace(digits[1], ""), text)
    if re.search(rf"\d[{other}]\d", text):
        raise UnreadableError(f"does not use this table's decimal mark, {decimal!r}")
    return re.sub(r",(?=\d)", ".", text) if decimal == "," else text


def _assemble(found: re.Match[str], fraction: bool) -> Number:
    lo = found["both"] or found["lo"] or found["lo2"] or "0"
    hi = found["both"] or found["hi"] or found["hi2"] or "0"
    terms = [_split(found["value"]), _split(lo), _split(hi)]
    if found["open"] and not (found["factor"] or lo != "0"):
        raise UnreadableError("is in parentheses, which can mean a limit, a guess or a minus sign")
    shared = _split("1" + found["factor"])[1] if found["factor"] else 0
    if shared and any(exponent for _, exponent in terms):
        raise UnreadableError("has two exponents")
    if not shared and not terms[0][1] and (terms[1][1] or terms[2][1]):
        last = hi if found["hi2"] else lo
        if _exponent_covers_all(terms[0][0], last, fraction):
            shared, terms = _split(last)[1], [(mantissa, 0) for mantissa, _ in terms]
    value, err_lo, err_hi = (_power(mantissa, exponent + shared) for mantissa, exponent in terms)
    if found["relative"]:
        err_lo = err_hi = abs(value) * _power(*_split(lo)) / 100
    unit = known_unit(found["unit"] or "")
    mark = found["mark"] or ""
    if found["unit"] in _FOOTNOTE_LETTERS:
        mark = found["unit"] + mark
    elif found["unit"] and unit is None:
        raise UnreadableError(f"ends in {found['unit']!r}, which is not a known unit")
    return Number(value, err_lo, err_hi, found["limit"] or "", unit, mark)


def _exponent_covers_all(value: float, error: str, fraction: bool) -> bool:
    """Tell 2.5±0.3×10^-4, where the factor holds for both, from 0.00025±3e-5."""
    mantissa, exponent = _split(error)
    if value < 0.1:
        return False
    if re.search(_TIMES_TEN, error) or (fraction and exponent <= -3):
        return True
    if mantissa < 1 or _power(mantissa, exponent) > value:
        raise UnreadableError("has an exponent that may belong to the error alone: add parentheses")
    return False


def _split(number: str) -> tuple[float, int]:
    """A number's mantissa and its power of ten."""
    if power := re.fullmatch(r"([+-]?)10\^(.+)", number):
        return float(power[1] + "1") * 10 ** float(power[2]), 0
    mantissa, *exponent = re.split(r"[eEdD]|[x×*]\s*10", number)
    return float(mantissa), int(re.sub(r"[\s^*()]", "", exponent[0])) if exponent else 0


def _power(mantissa: float, exponent: int) -> float:
    # By way of text, so that 2.5×10^-4 is the same float as 2.5e-4.
    digits, _, own = repr(mantissa).partition("e")
    return float(f"{digits}e{exponent + int(own or 0)}") if math.isfinite(mantissa) else mantissa
