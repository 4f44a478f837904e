"""Fitted models as users hold them, and their files. Read `contour_set.py` first."""
