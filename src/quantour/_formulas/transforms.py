"""The functions that learn from the fitted rows: splines, polynomials and scalings.

Each takes a `state`, fills it if it is empty, and otherwise treats every row by itself. Their
options, and the keys of their states, are those of formulaic's functions of the same names.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._names import listing, value_text, warn
from .elementary import power
from .splines import b_splines, cubic_splines, wrapped

State = dict[str, Any]

_MAX_DEGREES = 100
_EXTRAPOLATIONS = ("extend", "clip", "zero", "na", "raise")
# Data that run from 0 to one of these have the cycle's start at both ends.
_USUAL_PERIODS = (1, 7, 12, 24, 52, 60, 180, 360, 365, 1440, 86400, 2 * math.pi)


def _bs(
    state: State,
    x: np.ndarray,
    df: Any = None,
    knots: Any = None,
    degree: Any = 3,
    include_intercept: bool = False,
    lower_bound: Any = None,
    upper_bound: Any = None,
    extrapolation: str = "extend",
) -> np.ndarray:
    degree = _whole("degree", degree, 0)
    if not state:
        seen = _usable(x)
        low, high = _bounds(seen, lower_bound, upper_bound)
        inner = _given_knots(knots, df)
        if df is not None:
            least = degree + bool(include_intercept)
            cure = f" for pieces of degree {degree}" + ", or else lower degree" * (degree > 1)
            count = _whole("df", df, max(least, 1), cure) - least
            inner = _quantiles(
                seen if extrapolation == "extend" else _within(seen, low, high), count
            )
        _check_knots(inner, low, high)
        padded = [low] * (degree + 1) + inner + [high] * (degree + 1)
        state.update(lower_bound=low, upper_bound=high, knots=padded)
    basis = partial(b_splines, knots=state["knots"], degree=degree)
    return _extrapolated(basis, x, state, extrapolation)[:, 0 if include_intercept else 1 :]


def _cr(
    state: State,
    x: np.ndarray,
    df: Any = None,
    knots: Any = None,
    lower_bound: Any = None,
    upper_bound: Any = None,
    constraints: Any = "center",
    cyclic: bool = False,
    extrapolation: str = "extend",
    period: Any = None,
) -> np.ndarray:
    if not state:
        seen = _usable(x)
        if period is not None and not cyclic:
            raise ValueError("only cc has a period")
        if period is not None:
            low, high = _stated_cycle(seen, lower_bound, upper_bound, period)
            seen = wrapped(seen, low, high)
        else:
            low, high = _bounds(seen, lower_bound, upper_bound)
        # Unconstrained, the splines add up to the intercept, which every model has.
        is_centred = isinstance(constraints, str) and constraints == "center"
        n_constraints = 0 if constraints is None else len(np.atleast_2d(constraints))
        if df is None and knots is None:
            raise ValueError("it needs df, the number of its columns, as in df=4")
        inner = list(dict.fromkeys(_given_knots(knots, df)))
        if df is not None:
            spare = n_constraints + cyclic - 2
            cure = "" if cyclic else "; for a straight line, use the column as it is"
            count = _whole("df", df, max(1 + cyclic - spare, 1), cure) + spare
            inner = _quantiles(np.unique(_within(seen, low, high)), count)
        if cyclic and period is None and (low, high) == (seen.min(), seen.max()):
            low, high = _inferred_cycle(seen, lower_bound, upper_bound)
        _check_knots(inner, low, high)
        at = [low, *inner, high]
        if len(set(at)) < len(at) or len(inner) < 1 + cyclic:
            raise ValueError(f"it needs {1 + cyclic} or more distinct knots between its bounds")
        state.update(lower_bound=low, upper_bound=high, cyclic=cyclic, knots=at)
        if is_centred:
            seen = np.clip(seen, low, high) if extrapolation == "clip" else seen
            constraints = [_mean(cubic_splines(seen, at, cyclic))]
        state["constraints"] = _constraints(constraints, len(at) - cyclic)
    basis = partial(
        cubic_splines,
        knots=state["knots"],
        is_cyclic=state["cyclic"],
        constraints=state["constraints"],
    )
    return _extrapolated(basis, x, state, extrapolation)


def _poly(state: State, x: np.ndarray, degree: Any = 1, raw: bool = False) -> np.ndarray:
    degree = _whole("degree", degree, 1)
    if raw:
        return np.column_stack([power(x, k) for k in range(1, degree + 1)])
    if not state:
        _learn_polynomials(state, _usable(x), degree)
    polynomials = [np.ones(len(x))]
    for _ in range(state.get("degree", degree)):
        polynomials.append(_next_polynomial(polynomials, x, state))
    lengths = [math.sqrt(state["norms2"][k]) for k in range(len(polynomials))]
    return np.column_stack(polynomials)[:, 1:] / lengths[1:]


def _scale(
    state: State, x: np.ndarray, center: Any = True, scale: Any = True, ddof: Any = 1
) -> np.ndarray:
    if not state:
        seen = x[np.isfinite(x).reshape(len(x), -1).all(axis=1)]
        if scale is True and center is True:
            _usable(x.ravel())
        state["ddof"] = ddof
        state["center"] = _mean(seen) if center is True else _given(center, "center")
        deviations = seen - (0.0 if state["center"] is None else state["center"])
        if scale is True:
            state["scale"] = np.sqrt(_sum(deviations * deviations) / (len(seen) - ddof))
        else:
            state["scale"] = _given(scale, "scale")
    x = x if state["center"] is None else x - state["center"]
    return x if state["scale"] is None else x / state["scale"]


def _center(state: State, x: np.ndarray) -> np.ndarray:
    return _scale(state, x, scale=False)


def _standardize(
    state: State, x: np.ndarray, center: Any = True, rescale: Any = True, ddof: Any = 0
) -> np.ndarray:
    return _scale(state, x, center, rescale, ddof)


TRANSFORMS: dict[str, Callable[..., np.ndarray]] = {
    "bs": _bs,
    "cr": _cr,
    "cs": _cr,
    "cc": partial(_cr, cyclic=True),
    "poly": _poly,
    "center": _center,
    "scale": _scale,
    "standardize": _standardize,
}
SCALINGS = ("center", "scale", "standardize")


def _learn_polynomials(state: State, x: np.ndarray, degree: int) -> None:
    """Find the recurrence of the polynomials that are orthogonal over `x`."""
    if degree >= (distinct := len(np.unique(x))):
        warn(
            f"Left out the powers above {distinct - 1} in poly(…, {degree}), as its column has "
            f"only {distinct} distinct values."
        )
        degree = state["degree"] = distinct - 1
    state.update(alpha={}, norms2={0: float(len(x))})
    polynomials = [np.ones(len(x))]
    for k in range(degree):
        state["alpha"][k] = _sum(x * np.square(polynomials[k])) / state["norms2"][k]
        polynomials.append(_next_polynomial(polynomials, x, state))
        state["norms2"][k + 1] = _sum(np.square(polynomials[k + 1]))


def _next_polynomial(polynomials: list[np.ndarray], x: np.ndarray, state: State) -> np.ndarray:
    # P(k + 1) = (x − α(k)) P(k) − ‖P(k)‖² / ‖P(k − 1)‖² P(k − 1)
    k, norms = len(polynomials) - 1, state["norms2"]
    following = (x - state["alpha"][k]) * polynomials[k]
    return following - norms[k] / norms[k - 1] * polynomials[k - 1] if k else following


def _stated_cycle(seen: np.ndarray, low: Any, high: Any, period: Any) -> tuple[float, float]:
    if not _number("period", period) > 0:
        raise ValueError("period must be positive")
    if low is not None and high is not None:
        raise ValueError("it takes a period or both bounds, not all three")
    if high is not None:
        return _bounds(seen, _number("upper_bound", high) - period, high)
    low = seen.min() if low is None else _number("lower_bound", low)
    return _bounds(seen, low, low + period)


def _inferred_cycle(seen: np.ndarray, given_low: Any, given_high: Any) -> tuple[float, float]:
    """Give the ends of a cycle in which December is followed by January, and is not January."""
    values = np.unique(seen)
    low, high = float(values[0]), float(values[-1])
    if given_low is not None and given_high is not None:
        return low, high
    step = 0.0 if low == 0 and high in _USUAL_PERIODS else _grid_step(values)
    start, stop = (low, high + step) if given_high is None else (low - step, high)
    warn(
        f"Took the period of cc to be {value_text(stop - start)}, so that {value_text(stop)} is "
        f"the same as {value_text(start)}, from values that run from {value_text(low)} to "
        f"{value_text(high)}. State it to be sure, as in period={value_text(stop - start)}."
    )
    return start, stop


def _grid_step(values: np.ndarray) -> float:
    """Give the spacing of sorted values that are whole or fill half a grid; else 0."""
    steps = np.diff(values)
    if (values == np.rint(values)).all() and steps.max() < 2**53:
        return float(np.gcd.reduce(steps.astype(np.int64)))
    multiples = steps / steps.min()
    count = np.rint(multiples).sum()
    is_grid = np.abs(multiples - np.rint(multiples)).max() < 0.05 and count <= 2 * len(steps)
    return float(values[-1] - values[0]) / count if is_grid else 0.0


def _extrapolated(
    basis: Callable[[np.ndarray], np.ndarray], x: np.ndarray, state: State, extrapolation: str
) -> np.ndarray:
    if extrapolation not in _EXTRAPOLATIONS:
        raise ValueError(f"extrapolation must be {listing(_EXTRAPOLATIONS, 'or')}")
    low, high = state["lower_bound"], state["upper_bound"]
    values = basis(np.clip(x, low, high) if extrapolation == "clip" else x)
    if extrapolation not in ("extend", "clip"):
        values[(x < low) | (x > high)] = 0.0 if extrapolation == "zero" else np.nan
    values[np.isnan(x)] = np.nan
    return values


def _usable(x: np.ndarray) -> np.ndarray:
    """Give the values to learn from. The others are reported later, by their rows."""
    seen = x[np.isfinite(x)]
    if not len(seen) or seen.min() == seen.max():
        raise ValueError("it needs a column with two or more distinct, finite values")
    return seen


def _within(seen: np.ndarray, low: float, high: float) -> np.ndarray:
    inside = seen[(seen >= low) & (seen <= high)]
    if not len(inside):
        raise ValueError("no value lies between its bounds")
    return inside


def _bounds(seen: np.ndarray, low: Any, high: Any) -> tuple[float, float]:
    low = float(seen.min()) if low is None else _number("lower_bound", low)
    high = float(seen.max()) if high is None else _number("upper_bound", high)
    if low >= high:
        raise ValueError(f"its lower bound, {low:g}, must be below its upper bound, {high:g}")
    return low, high


def _given_knots(knots: Any, df: Any) -> list[float]:
    if knots is None:
        return []
    if df is not None:
        raise ValueError("it takes df or knots, not both")
    if not isinstance(knots, list) or len(knots) > _MAX_DEGREES:
        raise ValueError(f"knots must be a list of at most {_MAX_DEGREES} numbers, as in [30, 50]")
    return sorted(_number("each knot", knot) for knot in knots)


def _check_knots(knots: list[float], low: float, high: float) -> None:
    if beyond := [knot for knot in knots if not low <= knot <= high]:
        raise ValueError(
            f"the knot {beyond[0]:g} is not between {low:g} and {high:g}. Take it out, or set "
            "lower_bound and upper_bound around it"
        )


def _quantiles(values: np.ndarray, count: int) -> list[float]:
    return list(np.quantile(values, np.linspace(0, 1, count + 2)[1:-1]).tolist())


def _constraints(constraints: Any, width: int) -> np.ndarray | None:
    if constraints is None:
        return None
    matrix = np.atleast_2d(constraints)
    if matrix.dtype.kind not in "if" or matrix.shape[1:] != (width,) or len(matrix) >= width:
        raise ValueError(f"constraints must be 'center', or rows of {width} numbers")
    return matrix.astype(float)


def _whole(name: str, value: Any, least: int, cure: str = "") -> int:
    if not isinstance(value, int | float) or not least <= value <= _MAX_DEGREES or value % 1:
        cure *= isinstance(value, int | float) and value < least
        raise ValueError(f"{name} must be a whole number from {least} to {_MAX_DEGREES}{cure}")
    return int(value)


def _number(name: str, value: Any) -> float:
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number")
    return float(value)


def _given(value: Any, name: str) -> Any:
    """Read a centre or a scale that was typed: none, one, or one for each column."""
    if isinstance(value, list):
        return np.array([_number(name, item) for item in value])
    return None if value is False else _number(name, value)


def _sum(values: np.ndarray) -> Any:
    """Add up each column with one rounding, so that the order of the rows does not matter."""
    if values.ndim == 1:
        return math.fsum(values.tolist())
    return np.array([_sum(column) for column in values.T])


def _mean(values: np.ndarray) -> Any:
    return _sum(values) / len(values)
