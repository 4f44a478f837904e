"""Margins: one response's value ↔ its normal score, given the covariates.

Read `margin.py` for what every kind offers, `fitted.py` for the usual kind, and `fitting.py`.
"""
