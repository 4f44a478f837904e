"""The statistics of a reference, on plain arrays: margins, a dependence and a calibration.

Read `charts.py` first, for what a fitted reference is, and then `fitting.py`, for how it is made.
`margins` turn each response into normal scores. `joint.py` judges a row's scores together, by
`depth` or by `panel`. `sites` adapts a chart to other people. Names, tables and files belong to
`_models/reference`.
"""
