"""How references of file version 2 judge a row. Saved verdicts rest on every bit: change nothing.

Their margins give standardised residuals e in place of normal scores, and a table of ranks turns
those into what is shown. The depth shape and its calibration are as in `Chart`.
"""
