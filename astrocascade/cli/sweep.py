"""``astrocascade sweep``: the simulator over parameters and seeds."""

import argparse
import warnings

from .._storage import local_path
from ..coagulation import sweep
from ..coagulation.suite import SUMMARY_FILE
from ._options import add_output_options, add_parallel_options
from .simulate import add_settings_options, build_settings, given_values

_SHOWN = ("final_r_max", "alpha_luminosity", "gamma_r_max", "gamma_mass", "gamma_luminosity")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings_options(parser, several=True)
    parser.add_argument(
        "--out", required=True, type=local_path, metavar="DIR", help="for the results"
    )
    add_parallel_options(add_output_options(parser))


def run(arguments: argparse.Namespace) -> int:
    values = given_values(arguments)
    settings = build_settings(arguments, {name: each[0] for name, each in values.items()})
    vary = {name: each for name, each in values.items() if len(each) > 1}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\d+ of \d+ runs failed")  # they are listed below
        table = sweep(
            settings,
            arguments.until,
            arguments.out,
            vary,
            jobs=arguments.jobs,
            scheduler=arguments.scheduler,
            overwrite=arguments.overwrite,
            progress=not arguments.quiet,
        )

    shown = table[[*vary, "status", *_SHOWN]]
    for name in _SHOWN:
        shown[name].format = ".3g"
    print(*shown.pformat(max_lines=-1, max_width=-1), sep="\n")
    for number, row in enumerate(table, start=1):
        if row["note"]:
            print(f"Row {number}: {row['note']}")
    print(f"The fits are in {arguments.out / SUMMARY_FILE}, which names each run's file.")
    return int("failed" in table["status"])
