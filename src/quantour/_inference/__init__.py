"""Inference that needs many hyperplanes: the quantile process, tests, and a region's band.

Each file is one public function with its result. Read `rank_test.py` first. The standard errors of
single hyperplanes, and the reading of weights and resamples, are in `_uncertainty`.
"""
