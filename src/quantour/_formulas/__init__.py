"""From a formula to the columns of a model. Read `design.py` first."""
