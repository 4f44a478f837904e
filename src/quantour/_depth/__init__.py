"""Tukey depth, its regions and median, the bagplot, and the paper's two rival contours.

The kernels are in `_engine/depth`. Read `cloud.py` first, which counts depths and finds regions
for the other modules, then `points.py`, `regions.py` and `median.py`.
"""
