"""Options that several commands share.

A command adds its common options to the parser itself, and the rest to groups, which the help lists
afterwards in the order of their making.
"""

import argparse
from typing import Any


def add_output_options(parser: argparse.ArgumentParser) -> Any:
    """Add ``--overwrite`` and ``--quiet``, and return the group for others on how to run."""
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier result")
    group = parser.add_argument_group("running")
    group.add_argument("--quiet", action="store_true", help="show no progress bar")
    return group


def add_parallel_options(group: Any) -> None:
    """Add ``--jobs`` and ``--scheduler``."""
    group.add_argument("--jobs", type=int, metavar="N", help="processes (default: one a core)")
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
