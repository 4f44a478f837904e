"""The only code that knows numba's insides. Read `compiling.py` first, then `records.py`."""
