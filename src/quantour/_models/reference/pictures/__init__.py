"""What a reference's pictures show: the cuts, curves and people, as `_reference.scenes`.

Nothing here draws; `_plots.reference` does. Read `regions.py` first.
"""
