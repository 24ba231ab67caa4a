import re
import shlex
import textwrap

import pytest

from astrocascade.catalog import read_catalog


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a file and read it."""

    def read_content(content, name="table.txt", **options):
        if isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n").encode()
        (tmp_path / name).write_bytes(content)
        return read_catalog(tmp_path / name, **options)

    return read_content


@pytest.fixture
def answers():
    """The options in a message, each as the ``columns`` that it stands for."""

    def offered(error):
        options = re.findall(r"--column ('[^']+'|\S+[^\s.,;])", str(error))
        return [dict([shlex.split(option)[0].split("=", 1)]) for option in options]

    return offered
