"""The covariates of a new site's people: the level that is new, and how far the others reach."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Array
from ..._formulas.design import Design
from ..._formulas.records import design_record, read_design
from ..._names import counted, find_name, joined, listing
from ..._reference.curves.axes import Axis
from ..._reference.curves.basis import CurveBasis
from ..._reference.curves.curve import Curve
from ..._screening.support import Hole
from ..._tables.table import Table
from ..._tables.variables import UNSEEN, Variable
from .grids import few_values, groupings, round_step
from .parts import Parts

_SLACK = 0.1  # Of a covariate's range: so far beyond the site's people, they still speak for it.
_GRID = 25  # Steps to a covariate's range, at most.
_ANOTHER_GROUP = 0.5  # How far a category that none of them has counts as being, in ranges.


class NewLevels(NamedTuple):
    design: Design  # It knows only the new level of each such covariate.
    values: dict[str, Any]  # By the covariate's name.
    factors: list[int]  # The positions of those made from them.


def new_levels(design: Design, table: Table) -> NewLevels:
    """Find the categories that every row has, and that the design has not seen."""
    design = read_design(design_record(design))  # A copy, without the fitted rows' values.
    new = {v.name: own for v in design.variables if (own := _with_new_level(v, table))}
    if not new:
        return NewLevels(design, {}, [])
    variables = tuple(new.get(variable.name, variable) for variable in design.variables)
    changed = []
    for position, factor in enumerate(design.factors):
        names = {design.names[find_name(typed, design.names)] for typed in factor.columns()}
        if factor.is_category and names <= new.keys():
            factor.state.pop("labels", None)
            factor.learn_levels(
                factor.values(variables, dict.fromkeys(names, np.zeros(1))).tolist()
            )
            changed.append(position)
    values = {name: variable.value(0) for name, variable in new.items()}
    return NewLevels(replace(design, variables=variables, dropped=()), values, changed)


def _with_new_level(variable: Variable, table: Table) -> Variable | None:
    if variable.levels is None:
        return None
    if not table.has(variable.name):
        raise ValueError(
            f"The reference depends on {variable.name!r}, and the table has no such column. Add "
            "it. If it is the site or the device, give every row the new one's name."
        )
    try:
        table.like(variable)
    except ValueError as error:
        if UNSEEN not in str(error):
            raise
    else:
        return None
    levels = table.categories(variable.name).levels or ()
    if len(levels) > 1:
        raise ValueError(
            f"{variable.name!r} is {listing(levels)} in these rows, and the reference has not seen "
            "all of those. Adapt it to one site at a time. If it is no site, spell it as "
            f"{listing(variable.levels, 'or')}."
        )
    return Variable(variable.name, np.zeros(1), levels)


def refuse_strays(design: Design, codes: Mapping[str, Array]) -> None:
    """Where the curves are guesses, a site's difference cannot be told from their error."""
    for variable in design.variables:
        low, high, own = variable.values.min(), variable.values.max(), codes[variable.name]
        slack = _SLACK * (high - low)
        count = int(((own < low - slack) | (own > high + slack)).sum())
        if 4 * count > len(own):
            raise ValueError(
                f"{variable.name} is far outside the reference's range, {variable.text(low)} to "
                f"{variable.text(high)}, in {count:,} of {counted(len(own), 'row')}. If it is in "
                "other units, convert it; and else leave those rows out. If it numbers the sites, "
                f"the reference must be fitted with C({variable.name})."
            )


class Reach(NamedTuple):
    """The covariates for which the site's people speak. It names only those that are limited."""

    spans: dict[str, tuple[float, float]]
    groups: dict[str, list[float]]  # The codes that some of them have.

    @classmethod
    def of(cls, parts: Parts, codes: Mapping[str, Array], people: float) -> "Reach":
        spans, groups = {}, {}
        for variable in parts.design.variables:
            own = codes[variable.name]
            if every := _every_code(parts, variable):
                if 0 < len(present := [code for code in every if code in own]) < len(every):
                    groups[variable.name] = present
            elif (span := _span(variable, own, people)) != _range(variable):
                spans[variable.name] = span
        return cls(spans, groups)

    def holes(self, parts: Parts) -> list[Hole]:
        found = []
        for place, variable in enumerate(parts.design.variables):
            first, last = _range(variable)
            low, high = self.spans.get(variable.name, (first, last))
            ends = [(2 * first - last, low)] * (low > first)
            ends += [(high, 2 * last - first)] * (high < last)
            if present := self.groups.get(variable.name):
                every = _every_code(parts, variable)
                half = np.diff(every).min() / 2
                ends += [(code - half, code + half) for code in every if code not in present]
            found += [Hole(np.array([place]), np.array([a]), np.array([b])) for a, b in ends]
        return found

    def distance(self, parts: Parts, inputs: list[np.ndarray]) -> Curve:
        """0 within the reach, and 1 a whole range beyond it. `inputs` are the people's."""
        design, terms, coefficients = parts.design, [], [0.0]
        for source, factor in enumerate(design.factors):
            if factor.is_category:
                size = len(factor.state["levels"])
                axis = Axis(source, "category", size)
                own = _ANOTHER_GROUP * ~np.isin(range(size), inputs[source])
            elif factor.is_column:
                axis, own = self._along(parts, source, design.names.index(factor.text))
            else:
                continue
            if own.any():
                terms.append((axis,))
                coefficients += own.tolist()
        return Curve(CurveBasis(tuple(terms)), np.array(coefficients))

    def _along(self, parts: Parts, source: int, place: int) -> tuple[Axis, Array]:
        """A broken line."""
        variable = parts.design.variables[place]
        first, last = _range(variable)
        if present := self.groups.get(variable.name):
            knots = np.array(_every_code(parts, variable))
            heights = _ANOTHER_GROUP * ~np.isin(knots, present)
        else:
            low, high = self.spans.get(variable.name, (first, last))
            knots = np.unique([first, low, high, last])
            heights = np.abs(knots - knots.clip(low, high)) / (last - first)
        # The line is level at both ends, so that it cannot go on downwards.
        knots = np.r_[2 * first - last, knots, 2 * last - first]
        axis = Axis(source, "spline", len(knots), 1, tuple(knots.tolist()))
        return axis, np.pad(heights, 1, mode="edge")

    def cuts(self, design: Design, cuts: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """Typical cuts, brought within the reach."""

        def within(variable: Variable, value: Any) -> Any:
            code = variable.code(value)
            if span := self.spans.get(variable.name):
                digits = 2 - math.floor(math.log10(span[1] - span[0]))
                code = round(float(np.interp(code, _range(variable), span)), digits)
                code = float(variable.rounded(code))
            present = self.groups.get(variable.name, [code])
            return variable.value(code if code in present else present[0])

        moved = [{v.name: within(v, cut[v.name]) for v in design.variables} for cut in cuts]
        distinct = list({tuple(cut.values()): cut for cut in moved}.values())
        return list(filter(design.can_cut, distinct)) or distinct

    def notes(self, design: Design) -> list[str]:
        clauses = []
        for variable in design.variables:
            if span := self.spans.get(variable.name):
                clauses.append(f"{variable.name} from {' to '.join(map(variable.text, span))}")
            if present := self.groups.get(variable.name):
                clauses.append(
                    f"{variable.name} {listing([variable.text(code) for code in present])}"
                )
        text = (
            f"The site's people speak only for {joined(clauses)}. Elsewhere the site is taken to "
            "differ in the same way, the limits are wider, and rows are marked as extrapolated. "
            "Add people of the other kinds to be sure."
        )
        return [text] * bool(clauses)


def coarse(parts: Parts, variable: Variable, codes: Array) -> Array:
    """Values on a round grid, for naming groups without telling anyone's own."""
    if variable.levels or few_values(parts, variable):
        return codes
    step = round_step(float(np.ptp(variable.values)) / _GRID)
    return variable.rounded(np.round(np.rint(codes / step) * step, 12))


def _range(variable: Variable) -> tuple[float, float]:
    return float(variable.values.min()), float(variable.values.max())


def _every_code(parts: Parts, variable: Variable) -> list[float]:
    """Those of a category, or of a number that is a code; and else none."""
    if variable.levels is not None:
        return list(map(float, range(len(variable.levels))))
    return list(few_values(parts, variable)) if variable in groupings(parts) else []


def _span(variable: Variable, own: Array, people: float) -> tuple[float, float]:
    """The people's range with what so few would miss, and ends that are no one's own values."""
    first, last = _range(variable)
    if first == last:
        return first, last
    low, high = own.min().clip(first, last), own.max().clip(first, last)
    slack = _SLACK * (last - first) + 2 * (high - low) / people
    digits = 1 - math.floor(math.log10(last - first))
    low, high = variable.rounded([round(low - slack, digits), round(high + slack, digits)]).tolist()
    # A sliver at an end is not worth a note.
    low = first if low < first + _SLACK / 2 * (last - first) else low
    return low, last if high > last - _SLACK / 2 * (last - first) else high
