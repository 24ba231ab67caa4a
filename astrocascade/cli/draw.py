"""``astrocascade draw``."""

import argparse
from typing import Any

import numpy as np

from .._storage import exclusive, write_table
from ..catalog.observations import DETECTION_SIGMA
from ..exceptions import InputError
from ..survey import draw_survey
from ._fit_options import (
    POPULATION_RADIUS_HELP,
    add_assumption_options,
    assumptions_from,
    value_or_range,
)

_DESIGN = {
    "threshold": "the lowest f detected; a range gives each star its own (default: 1e-5)",
    "age": 'the ages (default: "10 Myr..5 Gyr")',
    "age_error": "in dex (default: 0.1)",
    "f_error": "in dex (default: 0.03)",
    "distance": 'for --band (default: "10 pc..50 pc")',
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--stars", type=int, required=True, metavar="N", help="stars observed")
    for name, text in (("mean", "mean"), ("sigma", "standard deviation")):
        meaning = f"the {text} of log10 of the initial mass in Earth masses"
        parser.add_argument(
            f"--log-m0-{name}", type=float, required=True, metavar="X", help=meaning
        )
    for name, text in _DESIGN.items():
        parser.add_argument(
            f"--{name.replace('_', '-')}", type=value_or_range, metavar="X", help=text
        )
    parser.add_argument(
        "--band",
        action="append",
        type=_band,
        metavar="WAVELENGTH=NOISE",
        help='measure fluxes in place of f, as in "70 um=2 mJy"; repeat for more bands',
    )
    parser.add_argument("--detections-only", action="store_true", help="leave out non-detections")
    parser.add_argument("--out", required=True, metavar="FILE", help="an .ecsv file")
    parser.add_argument("--overwrite", action="store_true", help="replace FILE")
    radius = POPULATION_RADIUS_HELP.replace(" of stars without one", "")
    add_assumption_options(
        parser, v2q="100", eccentricity="0.1", radius=radius, m0=None, radius_factor=None, use=None
    )


def _band(text: str) -> tuple[Any, Any]:
    wavelength, _, noise = text.partition("=")
    if not noise or ".." in text:
        raise argparse.ArgumentTypeError(f'write a band as "70 um=2 mJy", not {text!r}')
    return value_or_range(wavelength), value_or_range(noise)


def run(arguments: argparse.Namespace) -> None:
    if not arguments.out.lower().endswith(".ecsv"):
        raise InputError("--out must end in .ecsv, the format that keeps the units and the truth.")
    design = {name: value for name in _DESIGN if (value := getattr(arguments, name)) is not None}
    table = draw_survey(
        arguments.stars,
        arguments.log_m0_mean,
        arguments.log_m0_sigma,
        detections_only=arguments.detections_only,
        bands=arguments.band and dict(arguments.band),
        seed=arguments.seed,
        **design,
        **assumptions_from(arguments),
    )
    with exclusive(arguments.out):
        write_table(table, arguments.out, arguments.overwrite)
    print(f"Drew from {table.meta['law']} (seed {arguments.seed}):")
    print(*(f"  {name}: {text}" for name, text in table.meta["truth"].items()), sep="\n")
    if arguments.band:
        names = [name for name in table.colnames if f"{name}_err" in table.colnames]
        seen = [
            table[name] > DETECTION_SIGMA * table[f"{name}_err"].quantity.value for name in names
        ]
        count, others = int(np.any(seen, axis=0).sum()), "fainter stars"
    else:
        count, others = int((table["f_limit"] != "<").sum()), "limits"
    print(f"Wrote {count} detections and {len(table) - count} {others} to {arguments.out}.")
