"""`RegionRegressor(base="auto")`: a reference's score and shape, with learners for its splines.

Read `learner.py` first. It reads `features.py`, blends the regressions of `trees.py` and
`smoothers.py` for a location, and learns a `scatter.py`. Then `shapes.py` fits the contour of what
is left, and `carried.py` makes the regions.
"""
