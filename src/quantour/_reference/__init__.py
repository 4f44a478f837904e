"""The statistics of a reference, on plain arrays: standardise, contour, calibrate.

Read `chart.py` first, for what a fitted reference is, and then `fitting.py`, for how it is made.
The three steps are in `curves`, `quantour._shapes` and `quantiles.py`. Names, tables and files
belong to `_models/reference`.
"""
