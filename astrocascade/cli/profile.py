"""``astrocascade profile``."""

import argparse
import re
from functools import partial
from typing import Any

from astropy import units as u

from ..catalog.reader import READING_OPTIONS
from ..survey.profile.fit import FREE, NOT_FOR_PROFILES, fit_profile
from ._fit_options import add_assumption_options, add_result_options, run_fit, value_or_range
from ._table_options import add_file_options, columns_from

_OF_THE_OBSERVATION = ("age", "distance", "teff", "sptype", "name", "wavelength", "beam")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "table",
        metavar="FILE",
        help='a table with headings such as "r [au],I [mJy/beam],I_err [mJy/beam]"',
    )
    parser.add_argument("--out", required=True, metavar="DIR", help="the folder for the results")

    size: dict[str, Any] = {"type": value_or_range, "metavar": "X"}
    group = parser.add_argument_group("the star and the observation")
    group.add_argument("--age", required=True, help='as in "1.1+-0.4 Gyr"')
    group.add_argument("--wavelength", required=True, help='as in "1.3 mm"', **size)
    group.add_argument("--distance", metavar="D", help='as in "23.8 pc"; angles need it')
    group.add_argument("--teff", metavar="T", help='as in "5767 K" (default: a dwarf\'s)')
    group.add_argument("--sptype", metavar="TYPE", help="as in G5V")
    group.add_argument("--name", help="of the star")
    group.add_argument(
        "--beam",
        type=_beam,
        metavar="FWHM",
        help='as in "0.8 arcsec" or "0.9x0.75 arcsec" (default: the profile is deconvolved)',
    )
    group.add_argument("--inclination", help='as in "57 deg"; under 80 deg', **size)
    group.add_argument(
        "--face-on", action="store_true", help="the brightness is already multiplied by cos i"
    )
    for edge in ("inner", "outer"):
        group.add_argument(f"--{edge}", help="that edge, or a range for it (default: free)", **size)

    group = parser.add_argument_group("reading the table")
    group.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="ROLE=NAME[:UNIT]",
        help="name the column for radius, brightness or brightness_err; NAME may be its number",
    )
    add_file_options(group)
    words: dict[str, Any] = dict.fromkeys(NOT_FOR_PROFILES)
    for name, ends in FREE.items():
        words[name] = "{:g}..{:g} {}".format(*ends.value, ends.unit).strip()
    words["scatter"] = "0.3, as one factor on the whole profile"
    add_assumption_options(parser, usual_law="marginal", **words)
    add_result_options(parser)


def run(arguments: argparse.Namespace) -> int:
    names = (*_OF_THE_OBSERVATION, "inclination", "face_on", "inner", "outer")
    given = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    reading = {name: getattr(arguments, name) for name in READING_OPTIONS}
    fit = partial(fit_profile, columns=columns_from(arguments.column), reading=reading, **given)
    return run_fit(fit, arguments, arguments.table)


def _beam(text: str) -> Any:
    """One FWHM, or those of two axes."""
    axes = value_or_range(re.sub(r"\s*[x×]\s*(?=[\d.])", "..", text))
    return u.Quantity(axes)
