"""Standard errors, bands and tests. Read `estimates.py` first."""
