"""From a formula to the columns of a model. Read `design.py` first, then `formula.py`.

`tokens`, `terms` and `expressions` read the text, and run none of it.
`transforms` learns knots and centres, and `redundancy` finds columns that were made in vain.
`splines`, `elementary` and `trigonometry` compute, to the same last bit on every machine.
`records` and `replay` serve saved models.
"""
