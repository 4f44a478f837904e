"""How far a fitted hyperplane may lie from the true one: covariances, tests and a band.

`DirectionalQuantile`'s methods call this layer, which knows a quantile only as the protocol in
`fitted.py`. Read `estimates.py` first, then `sandwich.py` and `inversion.py`.
"""
