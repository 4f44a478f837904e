"""The report's sliders and menus, and the cuts that they can reach.

Every cut is computed here, exactly, and stored in the page. So the controls have only as many
positions as time and the page's size allow.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._tables.variables import Variable

_SLIDER_STEPS = (21, 15, 11, 9, 7, 5)

Cut = Mapping[str, Any]
Setting = tuple[int, ...]  # A position for each control.


@dataclass(frozen=True)
class Control:
    """A slider over a number's quantiles, or a menu of a category's levels."""

    variable: Variable
    codes: list[float]
    start: int


class CommandCuts(NamedTuple):
    """The whole cuts that the command `printed`, and the values that were asked for first."""

    printed: Sequence[Cut]
    start: Cut


def plan_controls(
    variables: Sequence[Variable], weights: np.ndarray, budget: int, cuts: CommandCuts
) -> tuple[list[Control], list[Setting], bool]:
    """Give the controls, the settings to compute, and whether those are all combinations.

    Where the combinations exceed `budget`, each control moves alone from the starting cut, and
    the printed cuts are added.
    """

    def controls(steps: int) -> list[Control]:
        return [_control(variable, weights, steps, cuts) for variable in variables]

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
    settings += [setting_of(plan, cut) for cut in cuts.printed]
    return plan, list(dict.fromkeys(settings)), len(plan) == 1


def setting_of(controls: Sequence[Control], cut: Cut) -> Setting:
    return tuple(c.codes.index(c.variable.code(cut[c.variable.name])) for c in controls)


def _control(variable: Variable, weights: np.ndarray, steps: int, cuts: CommandCuts) -> Control:
    if variable.levels is not None:
        codes = [float(code) for code in range(len(variable.levels))]
        first = float(np.bincount(variable.values.astype(int), weights).argmax())
    else:
        printed = [variable.code(cut[variable.name]) for cut in cuts.printed]
        codes = sorted({*_stops(variable, weights, steps), *printed})
        median = variable.quantiles([0.5], weights)[0]
        first = min(codes, key=lambda code: abs(code - median))
    if variable.name in cuts.start:
        first = variable.code(cuts.start[variable.name])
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
