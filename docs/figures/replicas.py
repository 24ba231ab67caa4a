"""A synthetic survey beside the replicas of its population fit."""

import matplotlib.pyplot as plt

from astrocascade.survey import draw_survey, fit_population

result = fit_population(draw_survey(300, 0.3, 0.8, threshold=2e-5), v2q=100)
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
result.plot("overview", ax=left)
result.plot("detection_rate", ax=right)
