"""Adapt a chart to a new site, from a few of its healthy people. Read `site.py` first."""
