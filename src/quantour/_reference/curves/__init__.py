"""Smooth curves of the covariates, for the margins' parameters and for the correlations.

Read `regression.py` first, which fits several at once through `smoothing.py`. Their columns come
from `terms.py`, by way of `basis.py` and `axes.py`.
"""
