import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from astropy import constants
from astropy import units as u
from astropy.table import QTable
from hypothesis import settings

from astrocascade.coagulation.emulator import node, table

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture(scope="session", autouse=True)
def _scratch_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ASTROCASCADE_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def survey_data():
    """The folder of observed tables, which are not ours to distribute."""
    folder = os.environ.get("ASTROCASCADE_DATA")
    if not folder:
        pytest.skip("set ASTROCASCADE_DATA to the folder that holds the observed tables")
    return Path(folder)


@pytest.fixture(scope="session")
def reference_ring():
    """f and t/tau0, typed in from the paper and sharing no code with the package.

    Masses are in Earth masses, ages in Myr and lengths in au. The star is the Sun.
    """
    area_factors = {8: 1.0, 32: 1.298, 128: 1.700, 1000: 2.91}
    au, earth, myr = (1 * u.au).cgs.value, constants.M_earth.cgs.value, (1 * u.Myr).cgs.value

    def ring(m0, age, radius, width, v2q, gamma=0.15):
        period = 2 * np.pi * np.sqrt((radius * au) ** 3 / constants.GM_sun.cgs.value)
        sigma = m0 * earth / (2 * np.pi * radius * width * au**2)
        alpha = 13.00 * v2q**-1.237 + 20.90 * v2q**-0.793
        tau0 = (1 + gamma) * alpha * 1e7 * 1.5 * period / (12 * np.pi * sigma) / myr
        logs = np.log(list(area_factors.items()))
        w = np.exp(np.polyval(np.polyfit(*logs.T, 3), np.log(v2q)))
        f0 = w * 3 * m0 * earth / (4 * 1.5 * np.sqrt(1e-4 * 1e7)) / (4 * np.pi * (radius * au) ** 2)
        return f0 * (1 + age / tau0) ** -(1 + gamma / 2), age / tau0

    return ring


@pytest.fixture(scope="session")
def belts():
    """Makes a table of belts at 50 au, 10 au wide, around the Sun."""

    def make(ages, f, **columns):
        table = QTable({"name": [f"star {i}" for i in range(len(f))], "age": ages * u.Myr, "f": f})
        for name, values in {"radius": 50 * u.au, "width": 10 * u.au, **columns}.items():
            table[name] = values
        table["lstar"], table["mstar"] = 1 * u.L_sun, 1 * u.M_sun
        return table

    return make


@pytest.fixture
def own_table(monkeypatch, tmp_path):
    """Coarse runs in an empty cache. Gives the list of those that are made."""
    made = []
    monkeypatch.setenv("ASTROCASCADE_CACHE", str(tmp_path))

    run_node = node.run_node

    def coarse_run(wanted, index):
        made.append(index)
        coarse = replace(wanted.resolution, delta=1.5)
        return run_node(replace(wanted, resolution=coarse), index)

    monkeypatch.setattr(node, "run_node", coarse_run)
    monkeypatch.setattr("loky.cpu_count", lambda: 1)
    table.table_for.cache_clear()
    yield made
    table.table_for.cache_clear()
