"""Checks of what a reference is asked for, and of whether its rows can give that."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from ..._formulas.design import Design
from ..._formulas.factors import Factor, category_or_number
from ..._names import Names, counted, find_name, is_pattern, matching, shortened
from ..._reference.margins.discovery import Bounds

MOST_FOR_DEPTH, MOST_RESPONSES, MOST_CELLS = 6, 5000, 50_000_000
_SIDES = {"upper": 1.0, "lower": -1.0, "both": 0.0}
_WRITTEN_POWERS = {"log": 0.0, "log2": 0.0, "log10": 0.0, "sqrt": 0.5}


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
    if isinstance(sides, str):
        sides = dict.fromkeys(names, sides)
    found = {}
    for column, side in by_response(sides, "sides", "'upper'", names, typed).items():
        if not isinstance(side, str) or side not in _SIDES:
            raise ValueError(
                f"The side of {names[column]!r} is {side!r}. Give 'upper' if only high values are "
                "unusual, 'lower' if only low ones are, or 'both'."
            )
        found[column] = _SIDES[side]
    return found


def read_bounds(bounds: Any, names: Sequence[str], typed: Sequence[str]) -> dict[int, Bounds]:
    found = {}
    for column, pair in by_response(bounds, "bounds", "(0, 100)", names, typed).items():
        ends = list(pair) if np.iterable(pair) else []
        is_pair = len(ends) == 2 and all(end is None or isinstance(end, Real) for end in ends)
        if is_pair:
            low, high = (
                sign * math.inf if end is None else float(end)
                for sign, end in zip((-1, 1), ends, strict=True)
            )
        if not is_pair or not low < high:
            raise ValueError(
                f"The bounds of {names[column]!r} are {pair!r}. Give the least and then the most "
                "that it can be, such as (0, 100), with None for an open end."
            )
        found[column] = (low if low > -math.inf else None, high if high < math.inf else None)
    return found


def by_response(
    given: Any, argument: str, example: str, names: Sequence[str], typed: Sequence[str]
) -> dict[int, Any]:
    """A dict's values by the position of each key, a response's name or how it was `typed`.

    A key may be a pattern, and a name overrides that.
    """
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise ValueError(
            f"{argument} must be a dict, such as {{{names[0]!r}: {example}}}; "
            f"got {shortened(repr(given), 60)}."
        )
    names, typed = Names(names), Names(typed)
    by_pattern: dict[int, Any] = {}
    by_name = {}
    for key, value in given.items():
        if key in typed:
            by_name[find_name(key, typed)] = value
        elif is_pattern(str(key), names) and (fitting := matching(str(key), names)):
            by_pattern |= {find_name(name, names): value for name in fitting}
        else:
            by_name[find_name(str(key), names, "response")] = value
    return by_pattern | by_name


def takes_gaps(partial: Any, responses: int) -> bool:
    if partial is not None and not isinstance(partial, bool | np.bool_):
        raise ValueError(f"partial must be True or False; got {partial!r}.")
    return responses > MOST_FOR_DEPTH if partial is None else bool(partial)


def too_few(
    coverage: float, confidence: float | None, needed: int, rows: int, people: float
) -> ValueError:
    needed = max(needed, math.floor(people) + 1)  # A fraction of a person can cost a whole block.
    wish = f" with {percent(confidence)} confidence" if confidence else ""
    cure = "Add people, or ask for a lower coverage" + (" or confidence." if confidence else ".")
    return ValueError(
        f"A coverage of {percent(coverage)}{wish} needs at least {needed:,} people, and "
        f"{_have(rows, people)}. {cure}"
    )


def check_cells(rows: int, responses: int) -> None:
    if responses > MOST_RESPONSES:
        raise ValueError(
            f"A reference takes at most {MOST_RESPONSES:,} responses, and the formula has "
            f"{responses:,}. Choose fewer."
        )
    if responses > MOST_FOR_DEPTH and rows * responses > MOST_CELLS:
        raise ValueError(
            f"A panel takes at most {MOST_CELLS:,} cells, and {rows:,} rows of {responses:,} "
            f"responses are more. Choose fewer responses, or {MOST_CELLS // responses:,} rows."
        )


def check_size(rows: int, people: float, responses: int) -> None:
    if people < (needed := 10 * min(responses, MOST_FOR_DEPTH)):
        raise ValueError(
            f"A reference for {counted(responses, 'response')} needs at least {needed} people, "
            f"and {_have(rows, people)}. Add people."
        )


def _have(rows: int, people: float) -> str:
    if math.isclose(rows, people):
        return f"there are {rows:,}"
    return f"the {rows:,} rows are worth {people:,.1f}, by their weights or subjects"


def without_written_categories(design: Design) -> Design:
    """Take ``C(site)`` as the column itself, which has been read as categories."""
    factors = []
    for factor in design.factors:
        call = re.fullmatch(r"C\(\s*`?(.*?)`?\s*\)", factor.text)
        if call and not factor.is_column and [call[1]] == factor.columns() and not design.dropped:
            bare = category_or_number(design.variables[find_name(call[1], design.names)])
            is_same = bare.state.get("levels") == list(factor.state["levels"])
            if is_same and all(other.text != bare.text for other in design.factors):
                factor = bare
        factors.append(factor)
    return replace(design, factors=tuple(factors))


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
