"""The cache of compiled loops, on two small kernels in separate files."""

import os
import subprocess
import sys

import pytest

KERNEL = "from astrocascade._compile import compiled\n{}\n@compiled()\ndef {}(x):\n    return {}\n"


@pytest.fixture
def run(tmp_path):
    """Gives the result, and whether it came from the cache."""
    (tmp_path / "constants.py").write_text("OFFSET = 1")
    (tmp_path / "inner.py").write_text(KERNEL.format("", "double", "2 * x"))
    imports = "from inner import double\nfrom constants import OFFSET"
    (tmp_path / "outer.py").write_text(KERNEL.format(imports, "outer", "double(x) + OFFSET"))
    script = "from outer import outer; print(outer(5), len(outer.stats.cache_hits))"
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def call():
        command = [sys.executable, "-B", "-W", "error", "-c", script]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    assert call() == "11 0"
    return call


def test_an_edit_in_another_file_reaches_the_caller(run, tmp_path):
    (tmp_path / "inner.py").write_text(KERNEL.format("", "double", "3 * x"))
    assert run() == "16 0"
    (tmp_path / "constants.py").write_text("OFFSET = 2")
    assert run() == "17 0"


@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_costs_one_compilation(run, tmp_path, files):
    for file in (tmp_path / "cache").rglob(files):
        content = file.read_bytes()
        file.write_bytes(b"" if files == "*.nbi" else content[:900] + bytes(900) + content[1800:])
    assert [run(), run()] == ["11 0", "11 1"]


@pytest.mark.parametrize(("keeps", "again"), [(1.0, "11 1"), (0.5, "11 0")])
def test_what_a_killed_process_compiled_is_used_if_it_is_whole(run, tmp_path, keeps, again):
    (tmp_path / "constants.py").write_text("OFFSET = 1.0")
    script = "from outer import outer; import os; outer(5); os._exit(0)"
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    subprocess.run([sys.executable, "-B", "-c", script], cwd=tmp_path, env=environment, check=True)
    (file,) = (tmp_path / "cache").rglob("outer*.nbc")
    content = file.read_bytes()
    file.write_bytes(content[: int(keeps * len(content))])
    assert run() == again.replace("11", "11.0")


@pytest.mark.parametrize(
    ("kernel", "remarks"),
    [("outer", ["only once.", ""]), ("numba.njit(outer.py_func)", ["NUMBA_CACHE_DIR"] * 2)],
)
def test_compilation_is_announced_in_one_line_and_only_when_it_happens(
    run, tmp_path, kernel, remarks
):
    script = (
        "import numba; from outer import outer\n"
        "from astrocascade._compile import announcing_compilation\n"
        f"with announcing_compilation(): {kernel}(5)"
    )
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "empty")}
    for remark in remarks:
        command = [sys.executable, "-B", "-c", script]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, check=True, capture_output=True, text=True
        )
        assert remark in done.stderr
        assert len(done.stderr.splitlines()) == bool(remark)
