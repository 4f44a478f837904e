"""Tukey depth, its regions and median, the bagplot, and the paper's two rival contours."""
