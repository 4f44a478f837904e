"""Fitted models as users hold them, the functions that make them, and their files.

Each joins the layers below, and holds no mathematics of its own. Read `contour_set.py` first, then
`formula_fit.py`. `reference/` is the same for references, and `estimator.py` for scikit-learn.
`saving.py` loads any model from the container that `archive.py` defines.
"""
