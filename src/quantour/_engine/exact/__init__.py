"""Every exact sign and big integer.

`floats.py` says what a float means, and `distinct_rows.py` prepares the data, in floats and in
integers. Then read `state.py`, the basis that questions are asked of, and `signs.py`, which answers
them in floats where it can and through `modular.py` where it cannot.
"""
