"""The equilibrium size distribution over the power law."""

import matplotlib.pyplot as plt
from astropy import units as u

from astrocascade.physics import size_distribution

solids = 1 * u.M_earth, 1 * u.um, 1e5 * u.m, 3 * u.g / u.cm**3
radii, power_law = size_distribution(*solids, distribution="power-law")
figure, axes = plt.subplots(layout="constrained")
for v2q in 32, 1000, 10000:
    _, numbers = size_distribution(*solids, v2q=v2q)
    axes.loglog(radii, numbers / power_law, label=rf"$v^2 / Q_D^* = {v2q}$")
axes.set(xlabel="Radius (m)", ylabel="Number, equilibrium / power law")
axes.legend()
