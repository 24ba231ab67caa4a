"""CPU time of whole commands, with their worker processes, under this tree and an earlier commit.

Run it in a git clone, with the folder that holds reasons.csv. The two trees take turns, and each
time is the least of the repeats. Both have their bytecode, as after an installation, and their
compiled kernels, except where a case is about those.
"""

import argparse
import compileall
import io
import os
import resource
import shlex
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
THREE_LAWS = "--also classical --also emulated"
ROCKY = 'simulate --preset 1au --strength rocky --delta 1.03 --until "1 Gyr" --out {out}.ecsv'
REASONS = "fit {data}/reasons.csv --no-plots --out {out}"


class Case(NamedTuple):
    command: str
    commit: str = "e7c2994"
    added: str = ""
    """Options with which this tree does the same work as the commit."""
    is_first_run: bool = False


CASES = {
    "help": Case("fit --help"),
    "check": Case("check --example"),
    "example": Case("fit --example --out {out}", added=THREE_LAWS),
    "example-default": Case("fit --example --out {out}"),
    "reasons": Case(REASONS, added=THREE_LAWS),
    "reasons-default": Case(REASONS),
    "ring": Case("population {stars}/100.ecsv --out {out}"),
    "loehne": Case("population {stars}/100.ecsv --law loehne --out {out}"),
    "gamma": Case("population {stars}/300.ecsv --gamma 0..0.3 --out {out}", "aa1f783"),
    "rocky": Case(ROCKY),
    "first-rocky": Case(ROCKY, is_first_run=True),
    "shot-noise": Case(
        'simulate --preset 1au --v2q 128 --delta 1.05 --shot-noise --until "{standard}" '
        "--out {out}.ecsv",
        "aa1f783",
    ),
}


def checked_out(commit, folder):
    tree = folder / commit
    if not tree.exists():
        archive = subprocess.check_output(["git", "archive", commit, "astrocascade"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(tree, filter="data")
        compileall.compile_dir(tree, quiet=1)
    return tree


def cpu_seconds(tree, command, folder, places, is_first_run=False):
    work = Path(tempfile.mkdtemp(dir=folder))
    kernels = work if is_first_run else folder / f"kernels-{tree.name}"
    environment = os.environ | {"PYTHONPATH": str(tree), "NUMBA_CACHE_DIR": str(kernels)}
    words = [word.format(out=work / "out", **places) for word in shlex.split(command)]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(
        [sys.executable, "-m", "astrocascade", *words],
        env=environment,
        cwd=work,
        capture_output=True,
        text=True,
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    shutil.rmtree(work)
    if done.returncode:
        sys.exit(f"{command} failed under {tree.name}: {done.stderr}")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def prepare(data, folder):
    """Write the tables of stars, and return what stands for each name in braces."""
    from astrocascade import alpha
    from astrocascade.coagulation import Settings
    from astrocascade.survey import draw_survey

    for count in (100, 300):
        draw_survey(count, 0.3, 0.8, threshold=2e-5).write(folder / f"{count}.ecsv")
    standard = 1e4 * alpha(128) * Settings.preset("1au", v2q=128).t0
    return {"data": data, "stars": folder, "standard": standard}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=lambda text: Path(text).absolute())
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--repeats", type=int, default=3, help="the first may compile")
    arguments = parser.parse_args()
    compileall.compile_dir(ROOT / "astrocascade", quiet=1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        places = prepare(arguments.data, folder)
        print(f"{'':16} {'commit':>8} {'then':>7} {'now':>7} {'ratio':>6}")
        for label in arguments.only:
            case = CASES[label]
            runs = (
                (checked_out(case.commit, folder), case.command),
                (ROOT, f"{case.command} {case.added}"),
            )
            times = [
                [cpu_seconds(*run, folder, places, case.is_first_run) for run in runs]
                for _ in range(arguments.repeats)
            ]
            then, now = map(min, zip(*times, strict=True))
            print(
                f"{label:16} {case.commit:>8} {then:7.2f} {now:7.2f} {then / now:6.2f}", flush=True
            )


if __name__ == "__main__":
    main()
