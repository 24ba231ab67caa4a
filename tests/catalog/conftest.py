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
