"""From the user's columns to responses and covariates, for the fitted rows and for new ones."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from .._arrays import cells_of
from .._names import Names, counted, find_name, joined, listing
from .._names import warn as note
from .._tables.variables import UNSEEN, Measurements, Variable
from .censoring import measured_response
from .factors import Columns, Factor, category_or_number
from .logic import is_undefined
from .redundancy import Redundancy, find_redundancies
from .replay import Replay

Block = tuple[tuple[int, bool], ...]
Named = dict[str, np.ndarray]

_USE_DEFINED = "Use values at which it is defined."


class Evaluated(NamedTuple):
    """Rows as a model sees them. The numbers of a row that is not `defined` mean nothing."""

    responses: np.ndarray
    covariates: np.ndarray
    defined: np.ndarray
    faults: dict[str, np.ndarray]
    """For each reason why rows are not defined, a mask of those rows."""
    censored: np.ndarray
    """Beside each response, as in `Measurements`."""


class _Fault(NamedTuple):
    reason: str
    cure: str
    rows: np.ndarray


@dataclass(frozen=True, eq=False)
class Design:
    """The recipe for a model's covariates.

    Each block is a product of factors, given by their positions. A flag beside each says
    whether a category's first level is left out, as it is where the intercept or an earlier
    block already spans it.
    """

    variables: tuple[Variable, ...]
    """The columns that the covariates are made of, with the fitted rows' values or their range."""
    factors: tuple[Factor, ...]
    blocks: tuple[Block, ...]
    responses: tuple[Factor, ...]
    response_columns: tuple[str, ...]
    formula: str | None = None
    dropped: tuple[Redundancy, ...] = ()
    """The blocks' columns that are no covariates, as the others give them."""
    replay: Replay | None = None
    usual_responses: np.ndarray | None = None
    """Two rows, a low and a high one. Set only where durations may have been fitted in a unit
    that was not recorded, as in the first release's files: see `_sample/ticks.py`."""
    missing: Mapping[str, tuple[float | str, ...]] | None = None
    """For each column in use that has any, the values that the user declared to be missing."""

    @classmethod
    def additive(cls, responses: Sequence[str], variables: Sequence[Variable]) -> Design:
        """Take each variable as it is, with a dummy for each level but the first."""
        design = cls(
            tuple(variables),
            tuple(category_or_number(variable) for variable in variables),
            tuple(((i, True),) for i in range(len(variables))),
            tuple(Factor(name) for name in responses),
            tuple(responses),
        )
        has_dummies = any(variable.levels for variable in variables)
        return design.without_redundancies() if has_dummies else design

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    def headline(self, response_names: Sequence[str]) -> str:
        """Word the model: ``calf and thigh, given age and sex``."""
        responses = joined(response_names)
        if len(response_names) > 6 and len(responses) > 90:
            responses = (
                f"{len(response_names):,} responses, {response_names[0]} to {response_names[-1]}"
            )
        return ", given ".join(filter(None, [responses, joined(self.names)]))

    def evaluate(
        self, responses: Columns, variables: Columns, censored: Columns | None = None
    ) -> Evaluated:
        """Compute rows, and say which are not defined. No row affects another.

        The rows must have all their covariates. A response made from an empty cell is NaN.
        `censored` has the sides of the responses' cells, as in `Measurements`.
        """
        with np.errstate(all="ignore"):
            named, sides, faults = self._responses(self._measured(responses, censored))
            Y = np.column_stack(list(named.values()))
            named, more_faults = self._covariates(variables, Y)
        X = np.column_stack([np.empty((len(Y), 0)), *named.values()])
        reasons: dict[str, np.ndarray] = {}
        defined = np.ones(len(Y), bool)
        for reason, _, rows in (*faults, *more_faults):
            if (rows & defined).any():  # A row gets its first reason only.
                reasons[reason] = reasons.get(reason, False) | (rows & defined)
                defined &= ~rows
        return Evaluated(Y, X, defined, reasons, sides)

    def covariates(
        self,
        columns: Columns,
        rows: Sequence[Any] | np.ndarray,
        responses: np.ndarray | None = None,
    ) -> Named:
        """Give each covariate by name, or raise. `rows` are the rows' labels, for messages.

        The rows' `responses`, on the fitted scale, help a `Replay` to tell fitted rows apart.
        """
        with np.errstate(all="ignore"):
            found, faults = self._covariates(columns, responses)
        _refuse(faults, rows)
        return found

    def response_values(self, columns: Columns, rows: Sequence[Any] | np.ndarray) -> Named:
        """Give each response by name, or raise. Every cell must hold a number."""
        found, _ = self.measured_responses(self._measured(columns), rows)
        _refuse([_not_finite(name, values) for name, values in found.items()], rows)
        return found

    def measured_responses(
        self, columns: Mapping[str, Measurements], rows: Sequence[Any] | np.ndarray
    ) -> tuple[Named, np.ndarray]:
        """Give each response by name, with NaN for an empty cell, and the censoring; or raise."""
        with np.errstate(all="ignore"):
            found, censored, faults = self._responses(columns)
        _refuse(faults, rows)
        return found, censored

    def response_table(self, columns: Columns) -> np.ndarray:
        """Give the responses side by side, with NaN or infinity where they are not defined."""
        with np.errstate(all="ignore"):
            return np.column_stack(list(self._responses(self._measured(columns))[0].values()))

    def locate(self, at: Any, *, warn: bool = True) -> tuple[np.ndarray, dict[str, Any]]:
        """Give the covariates of a cut, and the cut with its names and values tidied."""
        cut = self._coded(at)
        found = self.covariates(cut, ())
        for variable in self.variables if warn else ():
            low, high, code = variable.values.min(), variable.values.max(), cut[variable.name][0]
            if not low <= code <= high:
                note(
                    f"{variable.name} = {variable.text(code)} is outside the data's range, "
                    f"{variable.text(low)} to {variable.text(high)}, so the cut is an "
                    "extrapolation."
                )
        tidy = {v.name: v.value(cut[v.name][0]) for v in self.variables}
        return np.array([vector[0] for vector in found.values()]), tidy

    def can_cut(self, at: Any) -> bool:
        """Tell whether the model is defined at a whole cut."""
        with np.errstate(all="ignore"):
            return not any(fault.rows[0] for fault in self._covariates(self._coded(at))[1])

    def named(self, at: Any) -> dict[str, Any]:
        """Key a cut's values by the variables' own names; some may be absent."""
        is_named = hasattr(at, "keys")
        if at is None or (is_named and len(at) == 0):
            return {}
        if not self.variables:
            if not is_named and np.size(at) == 0:
                return {}
            raise ValueError("The model has no covariates, so there is nowhere to cut it.")
        if is_named:
            is_row = getattr(at, "ndim", None) == 1
            items = list(zip(at.keys(), cells_of(at), strict=True) if is_row else at.items())
            names = [self.names[find_name(str(key), self.names, "covariate")] for key, _ in items]
            if twice := [name for name in names if names.count(name) > 1]:
                raise ValueError(f"The cut names {twice[0]!r} twice. Give it one value.")
            return {name: value for name, (_, value) in zip(names, items, strict=True)}
        values = cells_of(at if hasattr(at, "dtype") else np.asarray(at, dtype=object))
        if len(values) != len(self.variables):
            raise ValueError(
                f"A cut needs one value for each of {listing(self.names)}, not {len(values)}."
            )
        return dict(zip(self.names, values, strict=True))

    def made_from(self, name: str) -> list[str]:
        """Give the covariates that were made from a column, a factor or an interaction."""
        values = self._values({v.name: v.values[:1] for v in self.variables})
        dropped = {redundancy.name for redundancy in self.dropped}
        found: list[str] = []
        for block in self.blocks:
            texts = [self.factors[i].text for i, _ in block]
            if name in (*texts, ":".join(texts), *self._sources([block])):
                found += [made for made, _ in self._products(block, values) if made not in dropped]
        return found

    def without_redundancies(self) -> Design:
        """Leave out, with a note, the dummies, splines and products that the others give."""
        values = self._values({v.name: v.values for v in self.variables})
        with np.errstate(all="ignore"):
            made = {block: list(self._products(block, values)) for block in self.blocks}
        pairs = [pair for block in self.blocks for pair in made[block]]
        check_distinct([name for name, _ in pairs])
        typed = {made[b][0][0] for b in self.blocks if len(b) == len(made[b]) == 1}
        # What is not finite is reported later, by its row.
        if len(typed) == len(pairs) or not all(np.isfinite(column).all() for _, column in pairs):
            return self
        dropped = find_redundancies(dict(pairs), typed)
        if dropped:
            names = [redundancy.name for redundancy in dropped]
            note(
                f"Left out {counted(len(names), 'redundant column')} that the model's terms made: "
                f"{listing(names, most=4)}. The fit is the same. A cut that the rows do not "
                "determine, such as an empty combination of categories, will be refused."
            )
        return replace(self, dropped=dropped)

    def _coded(self, at: Any) -> Named:
        """Read a whole cut as one row."""
        given = self.named(at)
        if missing := [name for name in self.names if name not in given]:
            example = {v.name: v.value(v.values[0]) for v in self.variables}
            raise ValueError(
                f"The region depends on {listing(missing)}. Say where to cut, as in {example}."
            )
        return {v.name: np.array([v.code(given[v.name])]) for v in self.variables}

    def _values(self, columns: Columns) -> list[np.ndarray]:
        return [factor.values(self.variables, columns) for factor in self.factors]

    def _products(self, block: Block, values: list[np.ndarray]) -> Iterator[tuple[str, Any]]:
        parts = [self.factors[i].encoded(values[i], drop_first) for i, drop_first in block]
        for choice in itertools.product(*(part.items() for part in parts)):
            names, vectors = zip(*choice, strict=True)
            yield ":".join(names), reduce(np.multiply, vectors)

    def _sources(self, blocks: Iterable[Block]) -> list[str]:
        """Give the variables that these blocks read."""
        typed = {name for block in blocks for i, _ in block for name in self.factors[i].columns()}
        return [self.names[i] for i in sorted({find_name(name, self.names) for name in typed})]

    @cached_property
    def _response_index(self) -> Names:
        return Names(self.response_columns)

    def _measured(self, columns: Columns, sides: Columns | None = None) -> dict[str, Measurements]:
        names = self.response_columns
        if sides is None:
            return {name: Measurements.exact(name, columns[name]) for name in names}
        return {name: Measurements(name, columns[name], sides[name]) for name in names}

    def _responses(
        self, columns: Mapping[str, Measurements]
    ) -> tuple[Named, np.ndarray, list[_Fault]]:
        names = self._response_index
        found: Named = {}
        censored = []
        faults = []
        for factor in self.responses:
            used = dict.fromkeys(names[find_name(typed, names)] for typed in factor.columns())
            values, sides, has_numbers = measured_response(factor, [columns[name] for name in used])
            made = factor.encoded(values, False)
            found |= made
            censored += [sides] * len(made)
            fault = _not_finite(factor.text, values)
            faults.append(fault._replace(rows=fault.rows & has_numbers))
        if self.replay is not None:
            matrix = np.column_stack(list(found.values()))
            self.replay.restore_responses(matrix)
            found = dict(zip(found, matrix.T, strict=True))
        return found, np.column_stack(censored), faults

    def _covariates(
        self, columns: Columns, responses: np.ndarray | None = None
    ) -> tuple[Named, list[_Fault]]:
        values = self._values(columns)
        made = {block: dict(self._products(block, values)) for block in self.blocks}
        found = {name: column for block in self.blocks for name, column in made[block].items()}
        used = sorted({i for block in self.blocks if made[block] for i, _ in block})
        faults = [fault for i in used for fault in _faults(self.factors[i], values[i])]
        products = [pair for block in self.blocks if block[1:] for pair in made[block].items()]
        faults += [_not_finite(name, column) for name, column in products]  # They can overflow.
        for redundancy in self.dropped:
            sources = self._sources(b for b in self.blocks if redundancy.name in made[b])
            related = self._sources(b for b in self.blocks if made[b].keys() & redundancy.slopes)
            faults.append(_undetermined([*sources, *related], redundancy.fails(found)))
        for redundancy in self.dropped:
            del found[redundancy.name]
        if self.replay is not None and found:
            variables = np.column_stack([columns[name] for name in self.names])
            fitted = self.replay.fitted_rows(variables, responses)
            for name, stored in zip(found, self.replay.covariates.T, strict=True):
                found[name] = np.where(fitted < 0, found[name], stored[fitted])
            faults = [fault._replace(rows=fault.rows & (fitted < 0)) for fault in faults]
        return found, faults


def check_distinct(names: list[str]) -> None:
    """Refuse a column that is named like one that the model makes, such as ``a:b``."""
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"Two of the model's columns are called {twice!r}. Rename the data's.")


def _faults(factor: Factor, values: np.ndarray) -> list[_Fault]:
    if not factor.is_category:
        return [_not_finite(factor.text, values)]
    if factor.is_column:
        return []  # A column's codes stand for its levels, so only an expression can give another.
    levels = factor.state["levels"]
    unseen = f"{factor.text!r} is {UNSEEN}"
    return [
        _Fault(f"{factor.text!r} is not defined", _USE_DEFINED, is_undefined(values)),
        _Fault(unseen, f"It knows {listing(levels, most=12)}.", ~np.isin(values, levels)),
    ]


def _not_finite(name: str, values: np.ndarray) -> _Fault:
    finite = np.isfinite(values).all(axis=tuple(range(1, values.ndim)))
    return _Fault(f"{name!r} is not a finite number", _USE_DEFINED, ~finite)


def _undetermined(names: list[str], rows: np.ndarray) -> _Fault:
    names = list(dict.fromkeys(names))
    if len(names) == 1:
        reason = f"the fitted rows have too few values of {names[0]!r} to give a region"
        return _Fault(reason, "Use one of their values, or a smaller df.", rows)
    reason = f"the fitted rows lack the combination of {listing(names)}"
    return _Fault(reason, "Use one that they have, or a simpler model.", rows)


def _refuse(faults: list[_Fault], labels: Sequence[Any] | np.ndarray) -> None:
    for reason, cure, rows in faults:
        if rows.any():
            where = f"in row {labels[int(rows.argmax())]}" if len(labels) else "at this cut"
            raise ValueError(f"{reason[0].upper()}{reason[1:]} {where}. {cure}")
