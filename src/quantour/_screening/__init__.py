"""One look at a table before it is fitted: codes, slips, copies, and columns that are misread.

Read `screen.py` first. No value is mended, and the order of the rows changes nothing. Nor do the
units, but that a heap of nines needs less evidence than another heap. `support.py` is apart: it
tells where the fitted rows' covariates lie.
"""
