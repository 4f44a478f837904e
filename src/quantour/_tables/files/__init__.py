"""From a file's bytes to columns of cells, for `readers.py` in the folder above.

Read `delimited.py` or `workbooks.py` first. Both find the column names with `header.py`, and the
rows below them with `layout.py`.
"""
