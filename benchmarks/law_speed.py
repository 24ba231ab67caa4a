"""CPU time of the same fits under each law, as a ratio to the ring's.

Name some laws to time only those.
"""

import sys
import time
import warnings

from astrocascade.catalog import example_catalog
from astrocascade.survey import draw_survey, fit_disks, fit_population

LAWS = ("emulated", "loehne", "wyatt", "broad", "marginal")


def seconds(fit, table, **options):
    began = time.process_time()
    fit(table, jobs=1, **options)
    return time.process_time() - began


def main():
    warnings.simplefilter("ignore")
    belts, survey = example_catalog(), draw_survey(100, 0.3, 0.8, threshold=2e-5)
    fit_population(survey[:9], law="emulated", eccentricity=0.1)  # loads the compiled code
    fit_disks(belts.to_table()[:1], jobs=1)
    three, default = (seconds(fit_disks, belts, also=x) for x in (["classical", "emulated"], None))
    print(f"The marginal and the least mass make a fit {default / three:.1f} times as slow.")
    times = {
        law: (
            seconds(fit_disks, belts, law=law, also="none"),
            seconds(fit_population, survey, law=law),
        )
        for law in ("ring", *(sys.argv[1:] or LAWS))
    }
    print(f"{'law':10} {'fit, 10 belts':>16} {'population, 100':>18}")
    for law, pair in times.items():
        cells = (f"{t:7.1f} s {t / ring:6.2f}" for t, ring in zip(pair, times["ring"], strict=True))
        print(f"{law:10}", *cells, sep="  ")


if __name__ == "__main__":
    main()
