"""Pictures, with matplotlib, which nothing imports until one is drawn.

A result's `.plot()` calls up to this folder, so a module here takes plain data or a protocol and
never imports that result. Read `style.py` first, for colours and safe labels, then `regions.py`
for one region and `contours.py` for a whole model.
"""
