"""``astrocascade fit``."""

import argparse

from ..survey import fit_disks
from ._fit_options import add_fit_options, run_fit
from ._options import add_parallel_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_fit_options(parser)
    add_parallel_options(parser)


def run(arguments: argparse.Namespace) -> None:
    run_fit(fit_disks, arguments, jobs=arguments.jobs, scheduler=arguments.scheduler)
