"""The dependence of two to six responses: correlations that vary, and one exact depth contour.

Read `depth.py` for how a row is judged, and then `fitting.py`.
"""
