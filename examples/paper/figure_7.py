"""Figure 7: women's calf and thigh girth (cm), cut at five values of each of four covariates."""

import matplotlib.pyplot as plt

import quantour as qt
from common import BODY_TAUS, save, women

table = women()
figure, axes = plt.subplots(2, 2, figsize=(13, 12), layout="constrained", sharex=True, sharey=True)
for ax, covariate in zip(axes.flat, ["weight", "age", "BMI", "height"], strict=True):
    qt.fit(f"calf + thigh ~ {covariate}", table, BODY_TAUS).plot(ax=ax).set_title(covariate)
save(figure, "figure_7")
