"""Kernels that count depths and cut regions. Read `counting.py` first."""
