"""Regions calibrated to hold a share of new rows, and local contours.

Read `conformal.py` first: it joins a `tube.py`, fitted by `tuning.py`, to a `calibration.py`.
It calibrates the regions of `_learning` too. `local.py` holds the local contours. Only
`any_regressor.py`, `residuals.py` and `regions.py`, which serve the estimator, may import
scikit-learn.
"""
