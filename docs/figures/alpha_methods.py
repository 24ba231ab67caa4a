"""The table of α over the paper's fit, for both size distributions."""

import matplotlib.pyplot as plt
import numpy as np

from astrocascade import alpha

figure, axes = plt.subplots(layout="constrained")
for distribution, lowest in ("power-law", 1), ("equilibrium", 8):
    v2q = np.geomspace(lowest, 1e6, 1000)
    ratio = alpha(v2q, distribution, "table") / alpha(v2q, distribution, "fit")
    axes.loglog(v2q, ratio, label=distribution)
axes.axvspan(10, 1e4, color="0.92", label="trusted range")
axes.set(xlabel=r"$v^2 / Q_D^*$", ylabel=r"$\alpha$, table / fit")
axes.set_yticks([0.25, 0.5, 1, 2, 4], ["0.25", "0.5", "1", "2", "4"])
axes.set_yticks([], minor=True)
axes.legend()
