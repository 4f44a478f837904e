"""Tables and formulas in, one validated sample out."""
