"""Pivots and screening for one hyperplane. Read `pivots.py` first."""
