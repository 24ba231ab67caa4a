import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def survey_data():
    """The folder of observed tables, which are not ours to distribute."""
    folder = os.environ.get("ASTROCASCADE_DATA")
    if not folder:
        pytest.skip("set ASTROCASCADE_DATA to the folder that holds the observed tables")
    return Path(folder)
