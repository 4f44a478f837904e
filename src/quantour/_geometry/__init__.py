"""Convex regions: intersections of halfspaces that are known both in floats and exactly.

Read `halfspaces.py` first, then `region.py`, which is what users hold. A region's `Shape` comes
from `polygon.py` in the plane, from `solid.py` above it, and from `exact_polytope.py` wherever it
is flat, thin or empty.
"""
