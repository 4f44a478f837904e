"""The pictures of a reference. Read `region_scene.py` first.

Each `*_scene.py` works out what to show, as the plain data of `scenes.py`. `regions.py`,
`centiles.py`, `profiles.py`, `diagnosis.py` and `worms.py` draw, with the help of `marks.py`.
"""
