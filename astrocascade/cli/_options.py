"""Options that several commands share."""

import argparse


def add_parallel_options(parser: argparse.ArgumentParser) -> None:
    """Add ``--jobs`` and ``--scheduler``."""
    parser.add_argument("--jobs", type=int, metavar="N", help="processes (default: one a core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def add_output_options(parser: argparse.ArgumentParser) -> None:
    """Add ``--overwrite`` and ``--quiet``."""
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier result")
    parser.add_argument("--quiet", action="store_true", help="show no progress bar")
