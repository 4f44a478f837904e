"""What a reference is made of, and how the user's columns reach its chart."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Array
from ..._formulas.design import Design
from ..._names import cut_text
from ..._names import warn as note
from ..._reference.charts import Chart, Conditional
from ..._reference.margins.margin import Cells
from ..._reference.tolerance import is_enough, people_needed, share_to_hold
from ..._sample.cuts import listed_cuts
from ..._sample.reading import read_cut
from ..._sample.sample import Sample
from ..._screening.support import Hole
from ..._tables.variables import UNSEEN
from ..archive import Arrays, Header
from .arguments import read_share, too_few
from .screening import no_row_like, unseen
from .timeline import Timeline

_OFFER = (
    "For a new site or device, adapt the reference on some of its healthy people, with "
    "adapt(rows) or 'quantour adapt'."
)


@contextmanager
def offering_to_adapt() -> Iterator[None]:
    """Add the offer to an error about an unseen category."""
    try:
        yield
    except ValueError as error:
        if UNSEEN not in str(error):
            raise
        raise ValueError(f"{error} {_OFFER}") from None


class Account(NamedTuple):
    """How a reference was made, in values that JSON can hold."""

    rows: int
    people: float  # The effective sample size, by the rows' weights and subjects.
    subjects: int | None
    weight_column: str | None
    subject_column: str | None
    coverages: list[float]
    confidence: float | None
    held_out_inside: list[float]  # For each coverage.
    folds: int
    rows_for_choices: int
    shrinkage: float  # Of the shape, towards a ball.
    curves: list[dict[str, Any]]  # For each: its responses, kind, freedom and covariates.
    pairs_left_out: int
    heaped: list[str]  # In version 2, responses with a large share of their values at one end.
    cuts: list[dict[str, Any]]  # Typical covariates, for when the user names none.
    notes: list[str]
    few_values: Mapping[str, Sequence[float]] = MappingProxyType({})  # Of numeric covariates.
    mended: Sequence[str] = ()  # Responses whose family did not fit the body of the people.
    partial: bool = False  # Whether a row that lacks a response is judged.
    calibrated_people: float | None = None  # Those that the regions rest on, if not all do.
    screening: Sequence[Mapping[str, Any]] = ()  # What was found in the table, without the rows.
    response_people: Sequence[float] = ()  # Who have each response; kept only for a confidence.
    adaptation: Mapping[str, Any] | None = None  # What moved, if it was adapted to a site.


class FittedRows(NamedTuple):
    """The rows behind a reference, for its pictures. They are never saved."""

    labels: np.ndarray
    responses: Array
    codes: Mapping[str, Array]
    subjects: np.ndarray | None
    censored: np.ndarray | None = None
    flaws: Sequence[Mapping[str, Any]] = ()  # As `Account.screening`, with the rows.

    @property
    def cells(self) -> Cells:
        if self.censored is None:
            return Cells.exact(self.responses)
        return Cells(self.responses, self.censored)


@dataclass(frozen=True, eq=False)
class Parts:
    """A chart, the design that leads a table's columns to it, and how it was made."""

    design: Design
    chart: Chart
    account: Account
    version2: tuple[Header, Arrays] | None = None  # The file that it came from, if of version 2.
    holes: tuple[Hole, ...] = ()  # Where, within the covariates' ranges, no one was fitted.
    timeline: Timeline | None = None  # How people change, if there was a time.

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(factor.text for factor in self.design.responses)

    @property
    def sides(self) -> Array:
        return self.chart.sides

    def read_coverage(self, coverage: Any) -> float:
        """A share that the user gave; by default, the widest region's."""
        if coverage is None:
            return self.account.coverages[-1]
        return read_share(coverage, "coverage")

    def share(self, coverage: Any = None, tails: int | None = None) -> float:
        """The share of held-out people that a region must hold, for it to promise `coverage`."""
        coverage = self.read_coverage(coverage)
        people = self.account.calibrated_people or self.account.people
        confidence = self.account.confidence
        tails = tails_of(self.chart.sides) if tails is None else tails
        if not is_enough(coverage, confidence, people, tails):
            needed = people_needed(coverage, confidence, tails)
            raise too_few(coverage, confidence, needed, self.account.rows, people)
        return share_to_hold(coverage, confidence, people)

    def own_limits(self, column: int, coverage: Any = None) -> tuple[float, float]:
        """The limits on one response's score. If fewer people have it, a confidence widens more."""
        account, share = self.account, self.share(coverage)
        if account.response_people:
            coverage, people = self.read_coverage(coverage), account.response_people[column]
            if not is_enough(coverage, account.confidence, people, 1):
                raise ValueError(
                    f"Only {people:,.0f} people have {self.names[column]!r}, too few for limits of "
                    "this coverage and confidence. Ask for a lower coverage."
                )
            share = max(share, share_to_hold(coverage, account.confidence, people))
        return self.chart.own_limits(column, share)

    def locate(self, codes: Mapping[str, Array], count: int) -> Conditional:
        return self.chart.at(inputs_of(self.design, codes), count)

    @offering_to_adapt()
    def locate_cut(self, at: Any, warn: bool = True) -> tuple[Conditional, dict[str, Any]]:
        """The curves at one whole cut, and the cut with its names and values tidied."""
        cut = self.tidied(at, warn)
        codes = {v.name: np.array([v.code(cut[v.name])]) for v in self.design.variables}
        return self.locate(codes, 1), cut

    def tidied(self, at: Any, warn: bool = True) -> dict[str, Any]:
        """One whole cut, in the design's own names and values."""
        empty = np.empty((0, 0))
        without_rows = Sample(empty, empty, np.empty(0), self.names, (), self.design)
        _, tidy = read_cut(without_rows, at, "at", warn=warn)
        codes = {v.name: np.array([v.code(tidy[v.name])]) for v in self.design.variables}
        if warn and (covariates := unseen(self.design, self.holes, codes, 1)[0]):
            note(f"{no_row_like(cut_text(tidy), covariates)}, so the cut is an extrapolation.")
        return tidy

    @offering_to_adapt()
    def cuts(self, at: Any = None) -> list[dict[str, Any]]:
        """Complete one cut, several, or a dict of lists with the typical values of the rest."""
        variables, found = self.design.variables, {}
        for given in listed_cuts(self.design, at):
            for typical in self.account.cuts:
                cut = {v.name: v.value(v.code((typical | given)[v.name])) for v in variables}
                if len(given) == len(variables) or self.design.can_cut(cut):
                    found[tuple(cut.values())] = cut
        return list(found.values())


def with_rows_in_notes(parts: Parts, rows: FittedRows | None) -> Parts:
    """The saved notes of the screening only count the rows. Let them name those."""
    named = {flaw["public"]["note"]: flaw["note"] for flaw in rows.flaws} if rows else {}
    notes = [named.get(text, text) for text in parts.account.notes]
    return replace(parts, account=parts.account._replace(notes=notes))


def tails_of(sides: Sequence[float] | Array) -> int:
    """One two-sided response leaves people out at both ends, and any other score at one."""
    return 2 if list(sides) == [0] else 1


def inputs_of(design: Design, codes: Mapping[str, Array]) -> list[np.ndarray]:
    """Each factor's values: numbers, a table of columns, or positions among its levels."""
    inputs = []
    for factor in design.factors:
        if factor.is_column:
            values = codes[factor.text]
        else:
            values = factor.values(design.variables, codes)
            if factor.is_category:
                values = (values[:, None] == np.array(factor.state["levels"])).argmax(axis=1)
        inputs.append(np.asarray(values, dtype=float))
    return inputs
