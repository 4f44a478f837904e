"""The first step of a reference: smooth curves that turn responses into round coordinates.

Read `standardiser.py` first, for what the curves mean. `regressions.py` fits them, through
`location_scale.py` and `smoothing.py`, on the columns that `basis.py` and `axes.py` make.
`tails.py` adds one last curve, from the held-out scores.
"""
