"""The report's sliders and menus, and the cuts that they can reach.

Every cut is computed here, exactly, and stored in the page. So the controls have only as many
positions as time and the page's size allow.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._tables.variables import Variable

_SLIDER_STEPS = (21, 15, 11, 9, 7, 5)


@dataclass(frozen=True)
class Control:
    """A slider over a number's quantiles, or a menu of a category's levels."""

    variable: Variable
    codes: list[float]
    start: int


def plan_controls(
    variables: Sequence[Variable], weights: np.ndarray, budget: int, start: dict[str, Any] | None
) -> tuple[list[Control], list[tuple[int, ...]], bool]:
    """Give the controls, the settings to compute, and whether those are all combinations.

    Where the combinations exceed `budget`, each control moves alone from the starting cut.
    """

    def controls(steps: int) -> list[Control]:
        return [_control(variable, weights, steps, start) for variable in variables]

    for plan in map(controls, _SLIDER_STEPS):
        if math.prod(len(control.codes) for control in plan) <= budget:
            return plan, list(itertools.product(*(range(len(c.codes)) for c in plan))), True
    for plan in map(controls, _SLIDER_STEPS):
        if sum(len(control.codes) for control in plan) <= budget:
            break
    home = tuple(control.start for control in plan)
    settings = [
        (*home[:i], position, *home[i + 1 :])
        for i, control in enumerate(plan)
        for position in range(len(control.codes))
    ]
    return plan, list(dict.fromkeys(settings)), len(plan) == 1


def _control(
    variable: Variable, weights: np.ndarray, steps: int, start: dict[str, Any] | None
) -> Control:
    if variable.levels is not None:
        codes = [float(code) for code in range(len(variable.levels))]
        usual = float(np.bincount(variable.values.astype(int), weights).argmax())
    else:
        codes = _stops(variable, weights, steps)
        median = variable.quantiles([0.5], weights)[0]
        usual = min(codes, key=lambda code: abs(code - median))
    first = variable.code(start[variable.name]) if start else usual
    codes = sorted({*codes, first})
    return Control(variable, codes, codes.index(first))


def _stops(variable: Variable, weights: np.ndarray, steps: int) -> list[float]:
    distinct = np.unique(variable.values)
    if len(distinct) <= steps:
        return list(map(float, distinct))
    edge = 0.5 / steps
    stops = variable.quantiles(np.linspace(edge, 1 - edge, steps), weights)
    if np.ptp(stops) == 0:
        stops = np.append(stops, distinct[[0, -1]])
    decimals = 1 - math.floor(math.log10(np.diff(np.unique(stops)).min()))
    rounded = stops if variable.kind else [round(float(stop), decimals) for stop in stops]
    return sorted(set(np.clip(rounded, distinct[0], distinct[-1]).tolist()))
