"""``astrocascade reproduce``: the paper's figures, from our own runs."""

import argparse

from .._plotting.style import FIGURE_FORMATS, save_figure
from .._storage import exclusive, local_path, refuse_to_replace, write_table
from ..reproduce.broad import BROAD_FIGURES, BroadSuite
from ..reproduce.comparison import compare
from ..reproduce.figures import FIGURES
from ..reproduce.paper import PaperSuite
from ._options import add_output_options, add_parallel_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", required=True, type=local_path, metavar="DIR", help="for the results"
    )
    parser.add_argument(
        "--delta", type=float, default=1.1, metavar="RATIO", help="bin spacing (default: 1.1)"
    )
    parser.add_argument(
        "--seeds", type=int, default=3, metavar="N", help="runs for each v²/Q from 8 (default: 3)"
    )
    add_parallel_options(add_output_options(parser))


def run(arguments: argparse.Namespace) -> None:
    with exclusive(arguments.out, folder=True):
        _reproduce(arguments)


def _reproduce(arguments: argparse.Namespace) -> None:
    # Written last, so that only a finished folder is protected from the same command.
    last = arguments.out / "comparison.ecsv"
    refuse_to_replace(last, arguments.overwrite)
    options = {"jobs": arguments.jobs, "scheduler": arguments.scheduler}
    options["progress"] = not arguments.quiet
    suite = PaperSuite(arguments.out, arguments.delta, arguments.seeds, **options)
    broad = BroadSuite(arguments.out, arguments.delta, **options)
    folder = arguments.out / "figures"
    figures = {name: draw(suite) for name, draw in FIGURES.items()}
    for name, figure in (figures | {k: draw(broad) for k, draw in BROAD_FIGURES.items()}).items():
        for kind in FIGURE_FORMATS:
            save_figure(figure, folder / f"{name}.{kind}", overwrite=True)
    comparison = compare(suite, broad)
    write_table(comparison, last)
    print(*comparison.pformat(max_lines=-1, max_width=-1, align="<"), sep="\n")
    print("Ranges span v2q from 10 to 1e4. A late gamma is that of the last two decades.")
    print(f"The figures are in {folder}.")
