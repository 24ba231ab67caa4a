"""The likelihood of the initial mass for one disk of each status, with the fit's own verdict."""

import matplotlib.pyplot as plt
import numpy as np
from astropy import units as u
from astropy.table import Table

from astrocascade.catalog import read_catalog
from astrocascade.models import RingLuminosity
from astrocascade.survey.disks.likelihood import MassLikelihood
from astrocascade.survey.disks.problem import DiskProblem
from astrocascade.survey.disks.verdict import judge
from astrocascade.survey.sample import prepare_disks
from astrocascade.survey.setup.assumptions import read_assumptions

inner = RingLuminosity(3 * u.M_earth, 20 * u.au, 5 * u.au, fixed={"m0": True})
outer = RingLuminosity(1 * u.M_earth, 50 * u.au, 10 * u.au)
CASES = [
    ("4e-6", "ring"),
    ("1.2e-4", "ring"),
    ("<4e-6", "ring"),
    ("<3e-4", "ring"),
    ("2.5e-3", "ring"),
    ("2e-5", inner + outer),
]
MARKS = {"m0": "o", "m0_min": ">", "m0_max": "<"}

figure, panels = plt.subplots(2, 3, figsize=(8, 5), sharex=True, sharey=True, layout="constrained")
for ax, (f, law) in zip(panels.flat, CASES, strict=True):
    row = {"age (Myr)": 1000, "f": f, "radius (au)": 50, "width (au)": 10}
    assumed = read_assumptions({"law": law, "lstar": 1 * u.L_sun, "mstar": 1 * u.M_sun})
    (disk,) = prepare_disks(read_catalog(Table([row])), assumed).disks
    likelihood = MassLikelihood(DiskProblem(disk, assumed))
    verdict = judge(likelihood)

    perfect = disk.observable.log_likelihood(disk.observable.ideal, assumed.parameters)
    masses = 10**likelihood.log_masses
    whole = np.exp(likelihood.log_marginal - perfect)
    ax.loglog(masses, whole, color="#0072B2")
    rising = np.exp(likelihood.log_rising - perfect)
    ax.fill_between(masses, np.maximum(rising, 1e-30), whole, color="#E69F00", alpha=0.3, lw=0)
    if verdict.status not in ("too_bright", "no_fit"):
        ax.axhline(whole.max() / 20, color="0.4", linestyle=":", linewidth=1)
    for name in verdict.masses.keys() & MARKS.keys():
        ax.plot(verdict.masses[name], 3, MARKS[name], color="k")
        ax.annotate(name, (verdict.masses[name], 3), (7, -3), textcoords="offset points")
    ax.set_title(f"{verdict.status}: f {f.replace('<', '< ') if '<' in f else '= ' + f}", size=10)
    ax.set(xlim=(1e-3, 1e5), ylim=(1e-8, 10))
figure.supxlabel(r"Initial mass $M_0$ ($M_\oplus$)", size=11)
figure.supylabel("Likelihood, over that of a perfect fit", size=11)
