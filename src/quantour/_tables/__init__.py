"""Files and frames as tables of named columns. Read `table.py` first, then `column.py`.

A file enters through `readers.py`, and a frame's columns through `storage.py`. Either way a column
is then an Arrow array, which `column.py` turns into a `Variable` of numbers, categories, dates or
durations.
"""
