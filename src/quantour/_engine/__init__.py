"""The exact engine: arrays in, arrays out. Each folder imports only those above it here.

- `jit`: how Python functions become cached machine code.
- `exact`: rows as integers, and every exact sign.
- `simplex`: the pivots that find one hyperplane, and screening.
- `contours`: all the hyperplanes of a level, or of a direction.
- `depth`: counting the rows in halfspaces.
- `filtering.py`: Kalman's filter along a person's visits. It needs only `jit`.

Read `docs/method.md` first, then `exact/state.py`, `simplex/pivots.py` and `contours/sweep.py`.
"""
