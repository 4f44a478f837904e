"""Tukey depth, its regions and median, the bagplot, and the paper's two rival contours.

Plain NumPy; the kernels are in `_engine/depth`. Read `cloud.py` first, which counts depths and
finds regions for all the rest, then `points.py`, `regions.py` and `median.py`.
"""
