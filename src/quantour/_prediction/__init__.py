"""Calibrated tubes and local contours. Read `conformal.py` first."""
