"""The package as users get it: built, installed elsewhere and unable to write to itself."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from astropy.table import Table

PROJECT = Path(__file__).parents[1]


def run(*command, **options):
    done = subprocess.run(
        [str(word) for word in command], capture_output=True, text=True, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    copy = tmp_path / "source"
    shutil.copytree(
        PROJECT / "astrocascade",
        copy / "astrocascade",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    for name in ("setup.cfg", "pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(PROJECT / name, copy)
    return copy


def wheel_from_sdist(source):
    run(sys.executable, "-m", "build", "--no-isolation", source)
    wheel = next((source / "dist").glob("*.whl"))
    assert wheel.stat().st_size < 15e6
    return wheel


def git_url(source):
    if not shutil.which("git"):
        pytest.skip("needs git")
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
        run("git", *words, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [wheel_from_sdist, git_url])
def test_main_job_runs_from_a_read_only_install(package, source, tmp_path):
    site = tmp_path / "site"
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
    run(sys.executable, "-m", "pip", "install", *offline, "--target", site, package(source))
    modules = source / "astrocascade"
    for file in modules.rglob("*.*"):
        assert (site / file.relative_to(source)).exists()

    # Permissions do not stop root, but a file in the place of each cache folder does.
    for module in list(site.rglob("__init__.py")):
        (module.parent / "__pycache__").touch()
    blocked = site / "astrocascade/__pycache__"
    environment = {**os.environ, "PYTHONPATH": str(site), "NUMBA_CACHE_DIR": str(blocked)}
    installed = sorted(site.rglob("*"))
    options = {"cwd": tmp_path, "env": environment}
    where = run(
        sys.executable, "-c", "import astrocascade; print(astrocascade.__file__)", **options
    )
    assert where.startswith(str(site))
    command = [sys.executable, "-m", "astrocascade"]
    quick = ["--example", "--no-plots", "--law", "classical", "--v2q", "100"]
    others = ["--also", "marginal" if package is wheel_from_sdist else "none"]
    run(*command, "fit", *quick, *others, "--jobs", "1", **options)
    assert len(Table.read(tmp_path / "astrocascade-example/masses.ecsv")) == 10
    if package is wheel_from_sdist:
        run(*command, "population", *quick, "--out", "compiled", **options)
    assert sorted(site.rglob("*")) == installed
