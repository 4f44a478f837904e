"""The hyperplanes of a level, which are the facets of the polytope K, or those of a direction.

Read `sweep.py` first, for two responses. `walk.py` is for more, with `sector.py`, `crossing.py`
and `ridges.py`. `direction.py` finds one hyperplane, `outer.py` a chosen number, and `process.py`
one direction's at every level.
"""
