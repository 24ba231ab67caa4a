"""Reduce LaTeX and typographic characters to plain text."""

import re
import unicodedata

#: Stands for a space that groups digits, which an ordinary space cannot be trusted to do.
THIN_SPACE = "\u2009"

_GREEK = dict(
    zip(
        "alpha beta gamma delta epsilon varepsilon zeta eta theta iota kappa lambda mu nu xi "  # noqa: SIM905
        "omicron pi rho sigma tau upsilon phi varphi chi psi omega Delta".split(),
        "αβγδεεζηθικλμνξοπρστυφφχψωΔ",
        strict=True,
    )
)
_GREEK_SPELLED = str.maketrans({letter: name for name, letter in reversed(_GREEK.items())})
_SYMBOLS = {
    **_GREEK,
    **dict.fromkeys(("le", "leq", "leqslant", "lesssim", "la", "lt", "textless"), "<"),
    **dict.fromkeys(("ge", "geq", "geqslant", "gtrsim", "ga", "gt", "textgreater"), ">"),
    **dict.fromkeys(("sim", "approx", "simeq"), "∼"),
    **dict.fromkeys(("nodata", "ldots", "cdots", "dots"), "..."),
    **dict.fromkeys(("times", "cdot"), "×"),
    **dict.fromkeys(("star", "ast", "bigstar"), "*"),
    **dict.fromkeys(("odot", "sun"), "sun"),
    **dict.fromkeys(("oplus", "earth"), "earth"),
    **dict.fromkeys(("dagger", "dag", "ddagger", "ddag"), "†"),
    **dict.fromkeys(("pm", "textpm"), "±"),
    **dict.fromkeys(("quad", "qquad"), " "),
    "checkmark": "yes",
    "log": "log ",
}
_STYLES = re.compile(
    r"\\(?:(?:math|text)(?:rm|bf|it|sf|tt|sc|normal)|rm|bf|it|sc|text|mbox|emph|ensuremath|left"
    r"|right|colhead|dcolhead|nocolhead|twocolhead|object|objectname|num|si|ph[nsd]|small"
    r"|footnotesize|scriptsize)(?![A-Za-z])\s*|\\[hv]?phantom\s*\{[^{}]*\}|\\hspace\*?\{[^{}]*\}|\\!"
)
_NOTE_MACRO = re.compile(r"\\(?:tablenotemark|tablefootmark|tnote|textsuperscript)\s*\{([^{}]*)\}")
_FOOTNOTE_AT_END = re.compile(r"\$(?:\{\})?\^\{?(?:\\rm )?[\w\\,*†()]+\}?\$\s*$")
_FRACTION = re.compile(r"\\[dt]?frac\s*\{((?:[^{}]|\{[^{}]*\})*)\}\s*\{((?:[^{}]|\{[^{}]*\})*)\}")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵃᵇᶜᵈᵉ", "0123456789+-abcde")
_CHARACTERS = str.maketrans(
    {
        **dict.fromkeys("−–—‐‑‒", "-"),
        **dict.fromkeys("≤⩽≲≦", "<"),
        **dict.fromkeys("≥⩾≳≧", ">"),
        **dict.fromkeys("≈≃", "∼"),
        **dict.fromkeys("·⋅✕", "×"),
        **dict.fromkeys("★☆⋆∗", "*"),
        **dict.fromkeys("⊙☉", "sun"),
        **dict.fromkeys("\u00a0\u202f", THIN_SPACE),
        **dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", ""),
        "⊕": "earth",
        "∆": "Δ",
        "⋯": "...",
        "″": '"',
    }
)


def plain(text: str) -> str:
    r"""Simplify a header or a number: ``$2\times10^{-4}$`` becomes ``2×10^-4``."""
    if not text.isascii():
        text = re.sub("[⁰¹²³⁴-⁹⁺⁻ᵃᵇᶜᵈᵉ]+", lambda run: "^" + run[0].translate(_SUPERSCRIPTS), text)
        pieces = text.translate(_CHARACTERS).split(THIN_SPACE)
        text = THIN_SPACE.join(unicodedata.normalize("NFKC", piece) for piece in pieces)
    if "\\" in text or "$" in text or "{" in text:
        text = _NOTE_MACRO.sub("†", text)
        # A closing brace ends an exponent, so that 10^{-4}$^2$ does not read as 10^-42.
        text = _expand(re.sub(r"(?<=\d)\}(?=\d)", "} ", text)).replace("\\", "")
    return text.strip()


def _expand(text: str) -> str:
    text = _FRACTION.sub(r"\1/\2", _STYLES.sub("", text))
    text = re.sub(r"\\([A-Za-z]+)", lambda macro: _SYMBOLS.get(macro[1], macro[0]), text)
    text = re.sub(r"\\[ ;:]", " ", text.replace("\\,", THIN_SPACE)).replace("~", " ")
    return re.sub(r"\\([&%_#${}])|[${}]", lambda mark: mark[1] or "", text)


def star_key(name: str) -> str:
    """What the spellings of one name share, across spacing, case, marks and leading zeros."""
    name = re.sub(r"^(?:V?\*|NAME) |(?:[⁰¹²³⁴-⁹ᵃ-ᶿʰ-ʸ]+|\^\S*)$", "", name)
    name = unicodedata.normalize("NFKC", name).casefold()
    name = re.sub(r"^(bd|cd|cpd)\s*[-−–]", r"\1 south ", name.translate(_GREEK_SPELLED))
    name = re.sub(r"(?<=\d)\.0$", "", name)  # pandas writes whole numbers so, beside a blank
    parts = re.findall(r"\d+(?:\.\d+)?|[^\W\d_]+|\+", name)
    return "".join(f" {p.lstrip('0') or 0} " if p[0].isdigit() else p for p in parts)


def star_name(text: str, is_latex: bool) -> str:
    """A name without its LaTeX and footnote marks. Anything not understood is kept as it is."""
    if is_latex or re.search(r"\$[^$]*[\\^][^$]*\$", text):
        bare = _FOOTNOTE_AT_END.sub("", _NOTE_MACRO.sub("", text))
        bare = re.sub(r"\^(\d)", r"\1", _expand(bare))
        if "\\" not in bare:
            text = bare
    if not text.isprintable():
        text = "".join(" " if c.isspace() else c for c in text if c.isprintable() or c.isspace())
    return unicodedata.normalize("NFC", " ".join(text.split()))
