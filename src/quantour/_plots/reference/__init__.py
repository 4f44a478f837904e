"""The pictures of a reference. They draw the plain data of `_reference.scenes`, and no model.

`marks.py` holds what they share; each other file is one picture.
"""
