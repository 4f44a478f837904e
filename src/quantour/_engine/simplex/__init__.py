"""The simplex method for one hyperplane, and the moves that `contours` builds on.

Read `pivots.py` first. `basis.py` keeps the inverse, `line_search.py` finds the row that a turning
hyperplane meets, `screen.py` spares it the far rows, and `solving.py` drives it all from Python.
`interior.py` gives wide tables a start, and `small.py` is a short cut for small ones.
`restricted.py` stands apart: it refits in floats, for tests and intervals.
"""
