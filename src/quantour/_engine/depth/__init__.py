"""Kernels that count Tukey depths and find the faces of depth regions.

Read `counting.py` first, which drives them. `rotation.py` orders the hyperplanes about an axis,
for `lightest.py` (depths) and `lines.py` (all planar regions). `cones.py` searches directions in
space, for `octants.py` (depths among many rows) and `cutting.py` (faces).
"""
