"""One checked sample, and the one reader of new rows and cuts.

Read `sample.py` first. `selection.py` makes a sample from a table. Whatever is shown to a fitted
model goes through `reading.py`, or through `new_rows.py` where a row may be marked as unusable.
`cuts.py` chooses cuts for those who name none, and `ticks.py` serves the first release's files.
"""
