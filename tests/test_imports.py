"""The entry point loads this package for every user of astropy.modeling."""

import subprocess
import sys

import pytest

CHECK = """
import sys
from astropy.modeling import fitting
from astrocascade.inference import EmceeFitter
assert fitting.EmceeFitter is EmceeFitter and issubclass(EmceeFitter, fitting.Fitter)
print(sorted({"emcee", "corner", "matplotlib", "numba", "scipy.stats"} & set(sys.modules)))
"""


@pytest.mark.parametrize(
    "first",
    [
        "astrocascade",
        "astrocascade.models",
        "astrocascade.inference.fitter",
        "astropy.modeling",
        "astropy.modeling.models",
        "astropy.modeling.fitting",
    ],
)
def test_any_order_registers_the_fitter_and_loads_nothing_heavy(first):
    command = [sys.executable, "-W", "error", "-c", f"import {first}{CHECK}"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr, done.stdout.strip()) == (0, "", "[]")
