"""CPU time of whole commands under each law, and its ratio to the ring's.

Name some laws to time only those. A population is fitted twice: once with stars like the Sun, which
share their curves, and once with a different luminosity for each star.
"""

import sys
import tempfile
from pathlib import Path

from astropy import units as u
from whole_commands import ROOT, cpu_seconds

from astrocascade.survey import draw_survey

LAWS = ("classical", "wyatt", "broad", "emulated", "loehne", "marginal")
COMMANDS = {
    "fit, 10 belts": "fit --example --also none",
    "population, 100 like": "population {folder}/like.ecsv",
    "population, 100 unlike": "population {folder}/unlike.ecsv",
}


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for kind, stars in {"like": {}, "unlike": {"lstar": [0.5, 20] * u.L_sun}}.items():
            draw_survey(100, 0.3, 0.8, threshold=2e-5, **stars).write(folder / f"{kind}.ecsv")

        def times(law):
            commands = (f"{command} --law {law} --out {{out}}" for command in COMMANDS.values())
            return [cpu_seconds(ROOT, each, folder, {"folder": folder}) for each in commands]

        times("emulated")  # compiles the kernels
        of_ring = times("ring")
        print(f"{'law':18}", *(f"{title:>23}" for title in COMMANDS))
        for law in ("ring", *(sys.argv[1:] or LAWS)):
            pairs = zip(of_ring if law == "ring" else times(law), of_ring, strict=True)
            print(f"{law:18}", *(f"{t:14.1f} s {t / ring:6.2f}" for t, ring in pairs), flush=True)


if __name__ == "__main__":
    main()
