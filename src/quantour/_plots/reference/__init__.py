"""The pictures of a reference. Read `region_scene.py` first.

`region_scene.py` and `centile_scene.py` work out what to show, as the plain data of `scenes.py`.
`regions.py`, `centiles.py` and `diagnosis.py` each draw one picture, with the help of `marks.py`.
"""
