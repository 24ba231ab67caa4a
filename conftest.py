"""Runs each doctest in a scratch folder, so that examples can write files."""

import pytest


@pytest.fixture(autouse=True)
def _doctest_folder(request, monkeypatch):
    if isinstance(request.node, pytest.DoctestItem):
        monkeypatch.chdir(request.getfixturevalue("tmp_path"))
