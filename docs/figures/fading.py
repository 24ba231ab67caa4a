"""Three rings that differ only in mass, under the ceiling."""

import matplotlib.pyplot as plt
import numpy as np
from astropy import units as u

from astrocascade.models import RingLuminosity

age = np.geomspace(1, 1e4, 200) * u.Myr
for m0 in 1, 30, 1000:
    ring = RingLuminosity(m0 * u.M_earth, 50 * u.au, 10 * u.au)
    plt.loglog(age, ring(age), label=rf"$M_0 = {m0}\,M_\oplus$")
plt.loglog(age, ring.max_luminosity(age), "k:", label="The ceiling")
plt.gca().set(xlabel="Age (Myr)", ylabel=r"$f = L_d / L_\star$")
plt.legend()
