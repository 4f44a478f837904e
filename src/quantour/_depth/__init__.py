"""Tukey depth, its regions and median, and the bagplot. Read `cloud.py` first."""
