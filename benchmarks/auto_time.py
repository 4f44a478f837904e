"""The time and size of a base="auto" fit to 50,000 rows, 20 features and two responses."""

import pickle
import time

import numpy as np

import quantour as qt

rng = np.random.default_rng(0)
X = rng.uniform(size=(50_000, 20))
# The terms of Friedman's first test function, with skewed errors whose scale varies.
first = 10 * np.sin(np.pi * X[:, 0] * X[:, 1]) + 20 * (X[:, 2] - 0.5) ** 2
second = 10 * X[:, 3] + 5 * X[:, 4]
errors = rng.exponential(size=(len(X), 2)) @ [[1, 0.5], [0, 1]]
Y = np.column_stack([first, second]) + (0.3 + X[:, 5:7]) * errors

start = np.array([time.perf_counter(), time.process_time()])
model = qt.RegionRegressor(base="auto", n_jobs=2).fit(X, Y)
wall, processor = [time.perf_counter(), time.process_time()] - start
print(f"{wall:.0f} s, {processor:.0f} s of CPU, {len(pickle.dumps(model)) / 1e6:.0f} MB pickled")
