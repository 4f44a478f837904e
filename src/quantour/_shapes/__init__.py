"""What references and learnt regions share: one convex shape, and its map to each row.

Read `location_scatter.py` for the map, and `shape.py` for the shape, which `fitting.py` fits and
`choosing.py` tunes.
"""
