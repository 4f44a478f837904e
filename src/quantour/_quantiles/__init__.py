"""The objects of Hallin, Paindaveine and Šiman: quantile hyperplanes and contours."""
