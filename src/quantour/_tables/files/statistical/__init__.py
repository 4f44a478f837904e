"""The files of SPSS, Stata and SAS. Read `reading.py` first."""
