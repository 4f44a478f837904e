"""Prediction regions of a chosen coverage, curved tubes, and the screen of all pairs."""

__all__: list[str] = []
