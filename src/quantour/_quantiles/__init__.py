"""The objects of Hallin, Paindaveine and Šiman: quantile hyperplanes and contours.

Read `directional.py` first, for one hyperplane, then `contour.py`, for all those of a level.
`fitting.py` chooses the engine's algorithm for a contour, within the bounds of `limits.py`.
"""
