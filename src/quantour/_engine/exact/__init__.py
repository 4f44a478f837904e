"""Every exact sign and big integer. Read `floats.py` first, then `state.py` and `signs.py`."""
