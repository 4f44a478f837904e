"""A reference as users hold it: in their names and units, with its diagnosis and its file.

Read `model.py` first, then `making.py`. The statistics are in `quantour._reference`.
"""
