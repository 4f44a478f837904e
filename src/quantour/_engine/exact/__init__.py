"""Every exact sign and big integer.

`floats.py` says what a float means, and `distinct_rows.py` prepares the data, in integers and,
through `standardising.py` and `measuring.py`, in floats. Then read `state.py`, the basis that
questions are asked of, and `signs.py`, which answers them in floats where it can and through
`modular.py` where it cannot.
"""
