"""The same work under this tree and under an earlier commit, one after the other, on one core.

Run it in a git clone, with the folder that holds reasons.csv. Each measurement is a fresh process,
and leaves out compilation.
"""

import argparse
import inspect
import io
import json
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]


def timed(function, *arguments, **options):
    start = time.process_time()
    result = function(*arguments, **options)
    return time.process_time() - start, result


def fit(data):
    from astrocascade.catalog import read_catalog
    from astrocascade.survey import fit_disks

    belts = read_catalog(data / "reasons.csv")
    options = {"jobs": 1}
    if "also" in inspect.signature(fit_disks).parameters:
        options["also"] = ["classical", "emulated"]
    fit_disks(replace(belts, disks=belts.disks[:1]), **options)
    seconds, result = timed(fit_disks, belts, **options)
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder)
        result.save(out, plots=False)
        plotting, _ = timed(fit_disks, belts, **options, out=out)
        stored = sum(path.stat().st_size for path in out.rglob("*") if path.is_file())
        report = (out / "report.html").stat().st_size
    effective = [posterior.n_effective for posterior in result.posteriors.values()]
    return {
        "CPU s a disk": seconds / len(belts),
        "fewest effective samples": min(effective),
        "median effective samples": np.median(effective),
        "CPU s a disk for figures": plotting / len(belts),
        "stored MB a disk": stored / 1e6 / len(belts),
        "MB of report": report / 1e6,
    }


def population(_):
    from astrocascade.survey import draw_survey, fit_population

    free = {"gamma": (0, 0.3), "scatter": (0.05, 0.5), "jobs": 1}
    fit_population(draw_survey(10, 1, 0.5, threshold=2e-5), **free)
    seconds, result = timed(fit_population, draw_survey(3000, 0.3, 0.8, threshold=2e-5), **free)
    return {"CPU s": seconds, "effective samples": result.posterior.n_effective}


def simulator(_):
    from astrocascade import alpha
    from astrocascade.coagulation import Settings, simulate

    def seconds(repeats, **changes):
        settings = Settings.preset("1au", **{"v2q": 128, "delta": 1.05} | changes)
        until = 1e4 * alpha(128) * settings.t0
        return np.median(
            [timed(simulate, settings, until, progress=False)[0] for _ in range(repeats)]
        )

    rocky = {"v2q": None, "strength": "rocky", "gravity": True}
    for changes in ({}, rocky):
        seconds(1, delta=2, shot_noise=True, **changes)
    return {
        "CPU s": seconds(7),
        "CPU s with shot noise": seconds(3, shot_noise=True),
        "CPU s with that, gravity and rock": seconds(2, shot_noise=True, **rocky),
    }


def tables(_):
    from table_reading import FORMATS, LARGE, TABLES, seconds_to_join, seconds_to_read

    found = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "survey"
        cases = {name: (TABLES["f"], format) for name, format in FORMATS.items()}
        cases |= {f"CSV of {kind}": (TABLES[kind], "ascii.csv") for kind in ("fluxes", "spectra")}
        for name, (make, format) in cases.items():
            seconds_to_read(path, format, make(12))
            found[f"CPU s, {name}"] = seconds_to_read(path, format, make(LARGE))
    return found | {"CPU s, a join": min(seconds_to_join(LARGE) for _ in range(3))}


WORK = {"fit": fit, "population": population, "simulator": simulator, "tables": tables}


def measure(tree, name, data):
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    command = [sys.executable, __file__, str(data), "--alone", name]
    environment = os.environ | threads | {"PYTHONPATH": str(tree)}
    return json.loads(subprocess.check_output(command, env=environment, cwd=tree))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=lambda text: Path(text).absolute())
    parser.add_argument("--commit", default="aa1f783")
    parser.add_argument("--only", nargs="+", choices=WORK, default=list(WORK))
    parser.add_argument("--alone", choices=WORK, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.alone:
        warnings.simplefilter("ignore")
        found = WORK[arguments.alone](arguments.data)
        print(
            json.dumps(
                found | {"peak MB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}
            )
        )
        return
    archive = subprocess.check_output(["git", "archive", arguments.commit], cwd=ROOT)
    with (
        tempfile.TemporaryDirectory() as earlier,
        tarfile.open(fileobj=io.BytesIO(archive)) as files,
    ):
        files.extractall(earlier, filter="data")
        print(f"{'':48} {arguments.commit:>9} {'this tree':>9} {'ratio':>6}")
        for name in arguments.only:
            then, now = (measure(tree, name, arguments.data) for tree in (earlier, ROOT))
            for key in then:
                label = f"{name}: {key}"
                print(
                    f"{label:48} {then[key]:9.4g} {now[key]:9.4g} {then[key] / now[key]:6.2f}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
