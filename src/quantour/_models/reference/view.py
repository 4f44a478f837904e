"""All that the command and the page ask of a reference, in the user's names, order and units."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._arrays import Array
from ..._formulas.design import Design
from ..._reference.charts import Conditional
from ..._reference.records import part_record
from . import checking, following, grids, summary
from .arguments import percent
from .details import detail_columns
from .diagnosis import Diagnosis
from .grids import Cut
from .limits import centiles_at, intervals_at, limits_at
from .parts import Account, FittedRows, Parts, inputs_of


@dataclass(frozen=True, eq=False)
class View:
    """Get one from `Reference._view`. It keeps the chart to itself."""

    _parts: Parts
    _diagnosis: Diagnosis
    _rows: FittedRows | None

    @property
    def names(self) -> tuple[str, ...]:
        return self._parts.names

    @property
    def sides(self) -> Array:
        return self._parts.sides

    @property
    def design(self) -> Design:
        return self._parts.design

    @property
    def account(self) -> Account:
        return self._parts.account

    @property
    def has_rows(self) -> bool:
        return self._rows is not None

    @property
    def rows(self) -> FittedRows:
        assert self._rows is not None, "A loaded reference has no rows."
        return self._rows

    @property
    def is_panel(self) -> bool:
        joint = self._parts.chart.joint
        return bool(joint and not joint.depth)

    def headline(self) -> str:
        return summary.headline(self._parts)

    def choices(self) -> list[str]:
        return summary.choices(self._parts)

    @property
    def visit_columns(self) -> list[str]:
        """The subjects' and the time's, if the reference can follow people."""
        timeline = self._parts.timeline
        return [str(self.account.subject_column), timeline.column] if timeline else []

    def verdicts(self, table: Any, follows: bool = False) -> dict[str, np.ndarray]:
        """The columns of `Reference.check`, or of `Reference.follow`."""
        if follows:
            return following.follow_verdicts(self._parts, following.follow(self._parts, table))
        return checking.verdicts(self._parts, table)

    def details(self, table: Any, follows: bool = False) -> dict[str, np.ndarray]:
        """The columns of `Reference.details`, each as rows by responses."""
        find = following.follow_details if follows else detail_columns
        return find(self._parts, table)

    def cuts(self, at: Any) -> list[Cut]:
        """The cuts asked for, completed with typical values."""
        return self._parts.cuts(at)

    def shown_cuts(self, at: Any, most: int) -> list[Cut]:
        """The cuts asked for, or a few typical ones. One beyond the fitted range gets a note."""
        return [self._parts.tidied(cut) for cut in grids.shown_cuts(self._parts, at, most)]

    def limits(self, cuts: Sequence[Cut]) -> Array:
        """The widest lower limits, medians and upper limits, with the shape (cuts, m, 3)."""
        return limits_at(self._parts, self._locate(cuts), None)

    def intervals(self, cuts: Sequence[Cut], interval: float) -> Array:
        """The ends of the widest lower limits' intervals, then the upper's: (cuts, m, 4)."""
        return intervals_at(self._parts, grids.coded(self._parts, cuts), len(cuts), None, interval)

    def centile_table(self, at: Any) -> tuple[list[Cut], list[dict[float, Array]]]:
        """A grid of cuts with the groups first, and each response's values there, by centile."""
        parts = self._parts
        cuts = grids.table_cuts(parts, self.rows, at)
        variables = [*grids.groupings(parts), *grids.numbers(parts)[::-1]]
        in_order = [grids.part_of(cut, variables) for cut in cuts]
        return in_order, centiles_at(parts, self._locate(cuts))

    def outside(self) -> np.ndarray:
        """The positions of the fitted rows that are outside, the most unusual first."""
        order, count = self.script_ranking()
        return order[:count]

    def values(self, positions: np.ndarray) -> dict[str, list[Any]]:
        """The covariates and responses of some fitted rows."""
        codes, responses = self.rows.codes, self.rows.responses[positions]
        columns: dict[str, list[Any]] = {
            variable.name: list(map(variable.value, codes[variable.name][positions]))
            for variable in self.design.variables
        }
        signs = self.rows.cells.censored[positions]
        for name, values, own in zip(
            self.names, responses.T.tolist(), signs.T.tolist(), strict=True
        ):
            pairs = zip(values, own, strict=True)
            cells = [
                f"{' ><'[sign]}{value!r}".strip() if value == value else "" for value, sign in pairs
            ]
            columns[name] = cells if any(own) else values
        return columns

    def fitted_verdicts(self, positions: np.ndarray) -> dict[str, np.ndarray]:
        if not len(positions):
            return {}
        with warnings.catch_warnings():  # How these values are read was noted in the fit.
            warnings.simplefilter("ignore")
            return self.verdicts(self.values(positions))

    def script_model(self) -> dict[str, Any]:
        """What scores a row, in the terms of docs/reference-file.md, and each region's bounds."""
        parts = self._parts
        return {
            "chart": part_record(parts.chart, None),
            "regions": _regions(parts),
            "holes": part_record(parts.holes, None),
            "partial": parts.account.partial,
            "timeline": part_record(parts.timeline, None),
            "later_regions": _regions(following.later_parts(parts)) if parts.timeline else None,
        }

    def script_ranking(self) -> tuple[np.ndarray, int]:
        """The fitted rows that have a verdict, the most unusual first, and how many are outside."""
        parts, rows, share = self._parts, self.rows, self._parts.share()
        deviations = parts.chart.judge(rows.cells, inputs_of(parts.design, rows.codes))
        is_inside = parts.chart.contains(deviations, share)
        order = np.lexsort([-parts.chart.scores(deviations, share), is_inside])
        order = order[checking.has_verdict(parts, deviations)[order]]
        return order, int((~is_inside[order]).sum())

    def _locate(self, cuts: Sequence[Cut]) -> Conditional:
        return self._parts.locate(grids.coded(self._parts, cuts), len(cuts))


def _regions(parts: Parts) -> list[dict[str, Any]]:
    return [
        {
            "label": percent(coverage),
            "bounds": _ends(parts.chart.bounds(parts.share(coverage))),
            "limits": [_ends(parts.own_limits(j, coverage)) for j in range(len(parts.names))],
        }
        for coverage in parts.account.coverages
    ]


def _ends(ends: tuple[float, float]) -> list[float | None]:
    """JSON has no infinity."""
    return [end if math.isfinite(end) else None for end in ends]
