"""All the hyperplanes of a level or a direction. Read `sweep.py` first, then `walk.py`."""
