"""Take a column's name apart: ``e_logAge (yr)`` is the error of the logarithm of an age in yr."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from astropy import units as u

from ..cells.markup import plain
from ..cells.units import POWER_OF_TEN, known_unit, parse_scale, unwrap
from ..roles import BAND, ROLES, band_key, microns

_ERROR = r"(?:errors?|err|uncertainty|uncert|unc|1?sigma|1?sig|stddev|std|sd)"
_DOWN = r"(?:lower|low|lo|minus|down|dwn|dn|neg)"
_UP = r"(?:upper|upp|up|high|hi|plus|pos)"
_BOTH = r"(?:±|\+/?[-]|plus/minus)"
_LIMIT = r"(?:(?:3_?sig(?:ma)?_)?(?:is_?)?(?:upper_?lim(?:it)?|up?_?lim|limits?|lims?)(?:_?flag)?)"

# Each pattern finds what is added to the name of a quantity. The first that matches holds.
_AFFIXES = [
    (part, re.compile(pattern.replace("_", r"[\s_.-]"), re.I))
    for part, pattern in (
        (
            "err_lo",
            rf"_*(?:{_ERROR}_*(?:{_DOWN}|[ml2]|\(?[-]\)?)|{_DOWN}_*{_ERROR})$|_e_?(?:m|lo)$",
        ),
        ("err_hi", rf"_*(?:{_ERROR}_*(?:{_UP}|[pu1]|\(?\+\)?)|{_UP}_*{_ERROR})$|_e_?(?:p|hi)$"),
        ("err_lo", rf"^(?:(?:{_ERROR}|e)_?{_DOWN}|{_DOWN}_{_ERROR})_+|_minus$"),
        ("err_hi", rf"^(?:(?:{_ERROR}|e)_?{_UP}|{_UP}_{_ERROR})_+|_plus$"),
        ("err", rf"_*{_ERROR}$|_e$|^{_ERROR}(?:_(?:of|in|on))?(?:_+|(?=\())|^e_|_*{_BOTH}$"),
        ("lower_limit", r"_*(?:is_?)?(?:lower|low?)_?lim(?:it)?$|_ll$"),
        ("limit", rf"_*{_LIMIT}$|(?:^|_)(?:is_?)?ul$|^(?:{_LIMIT}|ul)_+|^censored$"),
        ("undetected", r"_*(?:is_?)?(?:non?|not|un)_?det(?:ected|ection)?\??$"),
        ("detected", r"(?:^|_)(?:is_?)?det(?:ect|ected|ection)?(?:_?flag)?\??$"),
        ("detected", r"^(?:has_?|ir_?)?excess\??$"),
        ("flag", r"_*flags?$|^flag_+"),
    )
]
_LOG_PREFIX = re.compile(r"(?:log\s*_?10|log|lg)[\s_]*(.+)", re.I)
_LOG_SUFFIX = re.compile(r"(.+?)[\s_]+(?:log10|log|dex)", re.I)
_BRACKETS = re.compile(r"(.+?)[\s_]*(\((?:[^()]|\([^()]*\))*\)|\[[^][]*\])")
_FOOTNOTE = re.compile(r"\s*(?:\^\(?[a-z](?:,[a-z])*\)?|†+|[(\[](?:[a-jl-z]|\d{1,2})[)\]])$")
_POWER_AFTER = re.compile(rf"(.+?)[\s_]*(?:[x×*/]|[\s_])[\s_]*({POWER_OF_TEN})")
_POWER_BEFORE = re.compile(rf"({POWER_OF_TEN})[\s_x×*]*(?P<rest>\D.*)")


@dataclass(frozen=True)
class Header:
    #: The quantity's name, without punctuation.
    stem: str
    part: str = "value"
    unit: u.UnitBase | None = None
    log: bool = False
    #: Text that may be a unit or a factor, and was not understood.
    unclear: str = ""

    @property
    def key(self) -> str:
        return self.stem.lower()


@lru_cache(maxsize=4096)
def parse_header(name: str) -> Header:
    text = " ".join(plain(name[:200]).split())
    for letter, spelled in (("Δ", "delta"), ("δ", "delta"), ("σ", "sigma_"), ("τ", "tau")):
        text = text.replace(letter, spelled)
    header = Header(BAND.sub(lambda band: band_key(microns(band)), text))
    while (shorter := _peel(header)) is not None:
        header = shorter
    leftover = re.search(rf"[(\[].*|{POWER_OF_TEN}|^-|^ln[\s_(]", header.stem)
    stem = re.sub(r"(?<=.)[\s_.^-]+|[(){}_]", "", header.stem)
    return replace(header, stem=stem, unclear=leftover[0] if leftover else "")


def _peel(header: Header) -> Header | None:
    """Take one more piece off the name, or return None if nothing comes off."""
    text = header.stem
    if (bare := unwrap(text)) != text:
        return replace(header, stem=bare)
    if header.part == "value" and (affix := _split_affix(text)):
        return replace(header, part=affix[0], stem=affix[1])
    if logarithm := _LOG_PREFIX.fullmatch(text) or _LOG_SUFFIX.fullmatch(text):
        return replace(header, stem=logarithm[1], log=True)
    if (bare := _FOOTNOTE.sub("", text)) != text:
        return replace(header, stem=bare)
    defined = _BRACKETS.fullmatch(text) or re.fullmatch(r"(.+?)\s*[=≡]\s*(.+)", text)
    if defined and parse_header(defined[2]).key in ROLES["f"].names:
        # The factor in "f = Ld/L* (1e-5)" belongs to f.
        definition = parse_header(defined[2])
        unit = definition.unit if header.unit is None else header.unit
        return replace(header, stem=defined[1], unit=unit, log=header.log or definition.log)
    for rest, unit_text in _unit_splits(text):
        scale = parse_scale(unit_text)
        if scale is None:
            continue
        unit = header.unit if scale.unit is None else scale.unit
        if header.unit is None or unit == header.unit:
            return replace(header, stem=rest, unit=unit, log=header.log or scale.log)
    return None


def _split_affix(text: str) -> tuple[str, str] | None:
    # At the CDS, e_ is the lower error only where an E_ stands beside it.
    if text.startswith("E_"):
        return "err_hi_cds", text[2:]
    for part, pattern in _AFFIXES:
        if affix := pattern.search(text):
            return part, text[: affix.start()] + text[affix.end() :]
    return None


def _unit_splits(text: str) -> list[tuple[str, str]]:
    """The ways in which a name may divide into a quantity and its unit."""
    splits = []
    if bracketed := _BRACKETS.fullmatch(text):
        splits.append((bracketed[1], bracketed[2]))
    if worded := re.fullmatch(r"(.+?)[\s_]in[\s_](.+)", text, re.I):
        splits.append((worded[1], worded[2]))
    for gap in re.finditer(r"[\s_/,.]+|(?<=[a-z])(?=[MG]yr|AU)", text):
        rest, tail = text[: gap.start()], text[gap.end() :]
        if rest and known_unit(re.sub(rf"^{POWER_OF_TEN}", "", tail)) is not None:
            splits.append((rest, tail.replace("_", " ")))
    if after := _POWER_AFTER.fullmatch(text):
        # In "Ld/L* 10^5" the asterisk is the star and not a product.
        star = "*" if text[after.end(1) :].startswith("*") and after[1][-1] in "Ll" else ""
        splits.append((after[1] + star, after[2]))
    if before := _POWER_BEFORE.fullmatch(text):
        splits.append((before["rest"], before[1]))
    return splits
