"""Prediction regions of a chosen coverage, curved tubes, and the screen of all pairs."""
