"""`RegionRegressor(base="auto")`: a learnt location and scatter, and a contour of what is left.

Read `learner.py` first. It reads `features.py`, blends the regressions of `trees.py` and
`smoothers.py` for a location, and learns a `scatter.py`. Then `shapes.py` fits the contour in the
standardised coordinates, and `carried.py` makes the regions.
"""
