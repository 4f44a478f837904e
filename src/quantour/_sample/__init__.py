"""One checked sample, and the reader of new rows and cuts. Read `sample.py` first."""
