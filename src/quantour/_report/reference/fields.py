"""The page's fields. Of the rows, they show only each covariate's range."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._formulas.design import Design
from ..._formulas.factors import Factor
from ..._models.reference.grids import round_step
from ..._models.reference.view import View
from ..._names import find_name, listing, value_text
from ..._tables.detection_limits import ABOVE_SIGNS, BELOW_SIGNS, WORDS_ABOVE, WORDS_BELOW
from ..._tables.table import Table
from ..._tables.text import MISSING
from ..._tables.times import DAY
from ..._tables.variables import Variable

_MOST_STOPS, _MOST_TICKS, _MOST_DATE_TICKS = 250, 8, 6
_CLOCK_STEPS = (1, 5, 15, 60, 300, 900, 3600, 3 * 3600, 6 * 3600, DAY)  # In seconds.


def factor_sources(design: Design) -> list[dict[str, Any]]:
    """For each factor, the position of its covariate; for C(x), also the code of each level."""
    terms = [factor.text for factor in design.responses if not factor.is_column]
    terms += [own.text for own in design.factors if not (own.is_column or _is_bare_category(own))]
    if terms:
        raise ValueError(
            f"A page can compute only with bare columns, not {listing(terms)}. "
            "Make a column of each such term."
        )
    sources = []
    for factor in design.factors:
        source = find_name(factor.columns()[0], design.names)
        code = design.variables[source].code
        levels = None if factor.is_column else list(map(code, factor.state["levels"]))
        sources.append({"source": source, "levels": levels})
    return sources


def covariate_fields(view: View, at: Any) -> list[dict[str, Any]]:
    """Each field starts in the middle of the cuts `at`, or of the typical ones."""
    design, cuts = view.design, view.cuts(at or None)
    numbered = {own["source"]: own["levels"] for own in factor_sources(design) if own["levels"]}
    fields = []
    for source, variable in enumerate(design.variables):
        typical = [variable.code(cut[variable.name]) for cut in cuts]
        if variable.levels is not None:
            field = _menu(variable, range(len(variable.levels)), typical[0])
        elif source in numbered:
            field = _menu(variable, sorted(numbered[source]), typical[0])
        else:
            field = _slider(variable, typical)
        fields.append(_column(design, variable.name) | field)
    return fields


def time_field(design: Design, timeline: dict[str, Any] | None) -> dict[str, Any] | None:
    """For the time of a visit, unless it is a covariate."""
    if timeline is None or timeline["column"] in design.names:
        return None
    kind = timeline["time_kind"] or "number"
    return _column(design, timeline["column"]) | {"kind": kind, "start": ""}


def response_fields(view: View) -> list[dict[str, Any]]:
    censored = view.rows.cells.censored if view.has_rows else np.zeros((0, len(view.names)))
    return [
        _column(view.design, name) | {"isCensored": bool(column.any())}
        for name, column in zip(view.names, censored.T, strict=True)
    ]


def reading_rules(view: View, table: Table | None) -> dict[str, Any]:
    """How cells are written, and where the fields' columns stood in the fitted table."""
    subject, *time = view.visit_columns or [""]
    used = list(dict.fromkeys([*view.design.names, *time, *view.names]))
    columns = used if table is None else list(table.names)
    place = columns.index(subject) if subject in columns else None
    return {
        "missing": MISSING,
        "below": BELOW_SIGNS,
        "above": ABOVE_SIGNS,
        "words": f"{WORDS_BELOW}|{WORDS_ABOVE}".replace("(?i)", ""),
        "places": [columns.index(name) for name in used],
        "width": len(columns),
        "subject": {"name": subject, "place": place} if subject else None,
    }


def exact_text(variable: Variable, code: float) -> str:
    """What a visitor would type to get just this value."""
    value = variable.value(code)
    return repr(value).removesuffix(".0") if isinstance(value, float) else value_text(value)


def _is_bare_category(factor: Factor) -> bool:
    return factor.is_category and bool(re.fullmatch(r"C\(\s*(\w+|`[^`]+`)\s*\)", factor.text))


def _column(design: Design, name: str) -> dict[str, Any]:
    return {"name": name, "missing": (design.missing or {}).get(name, ())}


def _menu(variable: Variable, codes: Sequence[float], start: float) -> dict[str, Any]:
    return {
        "levels": [exact_text(variable, code) for code in codes],
        "codes": list(codes),
        "start": exact_text(variable, start),
    }


def _slider(variable: Variable, typical: list[float]) -> dict[str, Any]:
    low, high = float(variable.values.min()), float(variable.values.max())
    stops = sorted({low, *_round_values(variable, _MOST_STOPS), high})
    ticks = _round_values(variable, _MOST_DATE_TICKS if variable.kind else _MOST_TICKS)
    middle = np.median(typical)
    start = min(stops, key=lambda code: abs(code - middle)) if np.ptp(typical) else typical[0]
    return {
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
        step = round_step(least)
    codes = (step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)).tolist()
    if variable.kind not in ("date", "utc"):
        # Rounding takes off the noise of multiplication: 0.3, not 0.30000000000000004.
        codes = [float(f"{code:.15g}") for code in codes]
    return [code for code in codes if low <= code <= high]


def _time_step(seconds: float) -> float:
    if seconds > DAY:
        return DAY * round_step(seconds / DAY)
    if seconds < 1:
        return round_step(seconds)
    return next(step for step in _CLOCK_STEPS if step >= seconds)
