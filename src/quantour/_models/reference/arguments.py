"""Checks of what a reference is asked for, and of whether its rows can give that."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Array
from ..._formulas.design import Design
from ..._formulas.factors import Factor
from ..._names import counted, find_name, listing, value_text
from ..._reference.curves.powers import possible_powers
from ..._reference.people import effective_size
from ..._tables.variables import Variable

MOST_RESPONSES = 6
_SIDES = {"upper": 1.0, "lower": -1.0, "both": 0.0}
_WRITTEN_POWERS = {"log": 0.0, "log2": 0.0, "log10": 0.0, "sqrt": 0.5}
_HEAP = 0.25  # With this share of a response at one end, a value there cannot be unusual.
_FEWEST_VARYING, _FEW_IN_CATEGORY = 10, 20


class Heap(NamedTuple):
    """Many equal values at one end of a response."""

    side: float  # The side that can still be unusual.
    value: float
    note: str


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def read_share(value: Any, argument: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < 1:
        raise ValueError(
            f"{argument} must be a share strictly between 0 and 1, such as 0.95; got {value!r}."
        )
    return float(str(value)) if isinstance(value, np.floating) else float(value)


def read_coverages(coverage: Any) -> list[float]:
    several = coverage if np.iterable(coverage) and not isinstance(coverage, str) else [coverage]
    coverages = sorted({read_share(value, "coverage") for value in several})
    if not coverages:
        raise ValueError("coverage is empty. Give at least one share, such as 0.95.")
    return coverages


def read_sides(sides: Any, names: Sequence[str], typed: Sequence[str]) -> dict[int, float]:
    """The side of each response that the user named, by its name or as it was `typed`."""
    if sides is None:
        return {}
    if isinstance(sides, str):
        sides = dict.fromkeys(names, sides)
    if not isinstance(sides, Mapping):
        raise ValueError(f"sides must be a dict, such as {{{names[0]!r}: 'upper'}}; got {sides!r}.")
    found = {}
    for name, side in sides.items():
        if not isinstance(side, str) or side not in _SIDES:
            raise ValueError(
                f"The side of {name!r} is {side!r}. Give 'upper' if only high values are unusual, "
                "'lower' if only low ones are, or 'both'."
            )
        column = typed.index(name) if name in typed else find_name(str(name), names, "response")
        found[column] = _SIDES[side]
    return found


def too_few(
    coverage: float, confidence: float | None, needed: int, rows: int, people: float
) -> ValueError:
    wish = f" with {percent(confidence)} confidence" if confidence else ""
    cure = "Add people, or ask for a lower coverage" + (" or confidence." if confidence else ".")
    return ValueError(
        f"A coverage of {percent(coverage)}{wish} needs at least {needed:,} people, and "
        f"{_have(rows, people)}. {cure}"
    )


def check_size(rows: int, people: float, responses: int) -> None:
    if responses > MOST_RESPONSES:
        raise ValueError(
            f"A reference takes at most {MOST_RESPONSES} responses, and the formula has "
            f"{responses}. Choose fewer."
        )
    if people < (needed := 10 * responses):
        raise ValueError(
            f"A reference for {counted(responses, 'response')} needs at least {needed} people, "
            f"and {_have(rows, people)}. Add people."
        )


def _have(rows: int, people: float) -> str:
    if math.isclose(rows, people):
        return f"there are {rows:,}"
    return (
        f"the {rows:,} rows are worth {people:,.1f}, by their weights or subjects (if weights "
        "count equal rows, repeat the rows instead)"
    )


def without_written_powers(design: Design) -> tuple[Design, dict[int, float]]:
    """Take ``log(y)`` and ``sqrt(y)`` as y with that power, so that regions are in y's units."""
    responses, written = list(design.responses), {}
    for position, factor in enumerate(design.responses):
        if factor.is_column:
            continue
        written[position] = 1.0
        call = re.fullmatch(r"(?:np\.|numpy\.)?(\w+)\(\s*`?(.*?)`?\s*\)", factor.text)
        if call and call[1] in _WRITTEN_POWERS and [call[2]] == factor.columns():
            name = design.response_columns[find_name(call[2], design.response_columns)]
            if name not in (other.text for other in responses):
                responses[position], written[position] = Factor(name), _WRITTEN_POWERS[call[1]]
    return replace(design, responses=tuple(responses)), written


def power_options(responses: Array, written: Mapping[int, float]) -> list[list[float]]:
    return [
        [written[column]] if column in written else possible_powers(values)
        for column, values in enumerate(responses.T)
    ]


def find_heap(name: str, values: Array, weights: Array) -> Heap | None:
    """Refuse a response that hardly varies. Give the heap at one end, if there is one."""
    distinct, position = np.unique(values, return_inverse=True)
    if len(distinct) == 1:
        raise ValueError(
            f"Response {name!r} is constant: it is {value_text(distinct[0])} in every row, so no "
            "value of it is more usual than another. Drop it."
        )
    if len(distinct) == 2:
        raise ValueError(
            f"Response {name!r} has only two values, {listing(distinct.tolist())}, and a "
            "reference needs a measurement. Drop it, or make it a covariate."
        )
    shares = np.bincount(position, weights) / weights.sum()
    commonest = int(shares.argmax())
    if shares[commonest] > 0.5 and (1 - shares[commonest]) * weights.sum() < _FEWEST_VARYING:
        raise ValueError(
            f"Response {name!r} is {value_text(distinct[commonest])} for all but a few people, as "
            "at a detection limit, so its spread cannot be learnt. Drop it, or add people."
        )
    if min(shares[0], shares[-1]) >= _HEAP or max(shares[0], shares[-1]) < _HEAP:
        return None
    end, side = (0, 1) if shares[0] >= _HEAP else (-1, -1)
    word, other = ("lowest", "high") if side == 1 else ("highest", "low")
    note = (
        f"{shares[end]:.0%} of {name} is at its {word} value, {value_text(distinct[end])}, as at "
        f"a detection limit. That value cannot be unusual, so only {other} {name} counts, and "
        f"regions that end at it hold more people than they promise. To count both sides, "
        f"pass sides={{{name!r}: 'both'}}."
    )
    return Heap(side, float(distinct[end]), note)


def small_category_notes(
    variables: Sequence[Variable], weights: Array, persons: np.ndarray
) -> list[str]:
    notes = []
    for variable in variables:
        small = []
        for code, level in enumerate(variable.levels or ()):
            rows = variable.values == code
            if (people := round(effective_size(weights[rows], persons[rows]))) < _FEW_IN_CATEGORY:
                small.append(f"{level!r} ({people})")
        if small:
            notes.append(
                f"Few people have {variable.name} = {', '.join(small[:8])}"
                f"{' and others' * (len(small) > 8)}. The regions of such a category are borrowed "
                "largely from the others, and may not fit it. Add people, or merge categories."
            )
    return notes
