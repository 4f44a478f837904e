"""Files and frames as tables of named columns. Read `table.py` first, then `column.py`.

A file passes through `readers.py`, then `delimited.py` or `workbooks.py`, then `header.py` and
`layout.py`, which find the table among titles and footnotes. A frame's columns pass through
`storage.py`. Either way a column is then an Arrow array, which `column.py` turns into a
`Variable` of numbers, categories, dates or durations.
"""
