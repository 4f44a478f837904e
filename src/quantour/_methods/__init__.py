"""The statistics built on contours: depth, inference and prediction."""
