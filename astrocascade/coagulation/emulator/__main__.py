"""Rebuild the shipped tables: ``python -m astrocascade.coagulation.emulator``.

The runs are kept in the user's cache, so the command resumes after an interruption.
"""

import argparse
import math
from pathlib import Path

from . import design, storage
from .table import Table


def main() -> None:
    parser = argparse.ArgumentParser(description="Rebuild the tables of the emulated laws.")
    parser.add_argument("--out", type=Path, default=storage.FOLDER, metavar="DIR")
    parser.add_argument("--jobs", type=int, metavar="N", help="processes (default: one a core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    arguments = parser.parse_args()
    for wanted in design.SHIPPED:
        table, nodes = Table(wanted), range(math.prod(wanted.shape))
        table.build(nodes, jobs=arguments.jobs, scheduler=arguments.scheduler)
        storage.pack(wanted, [table.runs[node] for node in nodes], arguments.out)


if __name__ == "__main__":
    main()
