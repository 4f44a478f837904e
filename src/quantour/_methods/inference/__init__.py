"""How sure one can be: standard errors, confidence zones, rank scores and symmetry tests."""
