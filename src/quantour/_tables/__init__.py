"""Files and frames as tables of named columns. Read `table.py` first."""
