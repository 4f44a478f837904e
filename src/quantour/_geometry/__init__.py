"""Convex regions: intersections of halfspaces that are known both in floats and exactly."""
