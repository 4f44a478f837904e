"""The page's field for each covariate. Of the rows, they show only each covariate's range."""

import math
from typing import Any

import numpy as np

from ..._models.reference.view import View
from ..._names import value_text
from ..._tables.times import DAY
from ..._tables.variables import Variable

_MOST_STOPS, _MOST_TICKS, _MOST_DATE_TICKS = 250, 8, 6
_CLOCK_STEPS = (1, 5, 15, 60, 300, 900, 3600, 3 * 3600, 6 * 3600, DAY)  # In seconds.


def covariate_fields(view: View, at: Any) -> list[dict[str, Any]]:
    """Each field starts in the middle of the cuts `at`, or of the typical ones."""
    cuts = view.cuts(at or None)
    fields = []
    for variable in view.design.variables:
        typical = [variable.code(cut[variable.name]) for cut in cuts]
        if variable.levels is None:
            fields.append(_slider(variable, typical))
        else:
            levels = [variable.text(code) for code in range(len(variable.levels))]
            fields.append(
                {"name": variable.name, "levels": levels, "start": levels[int(typical[0])]}
            )
    return fields


def exact_text(variable: Variable, code: float) -> str:
    """What a visitor would type to get just this value."""
    value = variable.value(code)
    return value_text(value) if variable.levels or variable.kind else repr(value).removesuffix(".0")


def _slider(variable: Variable, typical: list[float]) -> dict[str, Any]:
    low, high = float(variable.values.min()), float(variable.values.max())
    stops = sorted({low, *_round_values(variable, _MOST_STOPS), high})
    ticks = _round_values(variable, _MOST_DATE_TICKS if variable.kind else _MOST_TICKS)
    middle = np.median(typical)
    start = min(stops, key=lambda code: abs(code - middle)) if np.ptp(typical) else typical[0]
    return {
        "name": variable.name,
        "kind": variable.kind or "number",
        "range": [low, high],
        "stops": [exact_text(variable, code) for code in stops],
        "ticks": [[code, variable.text(code)] for code in ticks],
        "start": exact_text(variable, start),
    }


def _round_values(variable: Variable, most: int) -> list[float]:
    """At most about `most` evenly spaced values in the range; whole, if the data are."""
    low, high = variable.values.min(), variable.values.max()
    least = (high - low) / most
    if not (variable.values % 1).any():
        least = max(least, 1)
    if variable.kind:
        seconds = 1 if variable.kind == "duration" else DAY  # In a unit of the codes.
        step = _time_step(least * seconds) / seconds
    else:
        step = _round_step(least)
    codes = (step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)).tolist()
    if variable.kind not in ("date", "utc"):
        # Rounding takes off the noise of multiplication: 0.3, not 0.30000000000000004.
        codes = [float(f"{code:.15g}") for code in codes]
    return [code for code in codes if low <= code <= high]


def _time_step(seconds: float) -> float:
    if seconds > DAY:
        return DAY * _round_step(seconds / DAY)
    if seconds < 1:
        return _round_step(seconds)
    return next(step for step in _CLOCK_STEPS if step >= seconds)


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)
