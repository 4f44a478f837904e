"""All that a page holds of individuals: the rows that it draws, and the most unusual of them."""

from html import escape
from typing import Any

import numpy as np

from ..._models.reference.arguments import percent
from ..._models.reference.view import View
from ..._names import counted, shortened, value_text
from ..._tables.table import Table
from ..._tables.variables import Variable
from ..labels import label_columns
from ..markup import items, table_of
from .fields import exact_text

MOST_DRAWN = 4000
_MOST_CELLS = 60_000
_MOST_LISTED = 20
_MOST_COLUMNS = 6  # With more responses, a picture of people by responses stands for their values.

_EVERYONE = (
    '<figure id="everyone"><h3>People by measurements</h3><div class="headings" aria-hidden="true">'
    '</div><div class="lines"><canvas role="application" aria-roledescription="picture" '
    'aria-labelledby="everyone-caption" tabindex="0"></canvas><div class="cursor" hidden></div>'
    '</div><p class="readout" aria-live="polite"></p><ul class="legend" aria-hidden="true"></ul>'
    '<figcaption id="everyone-caption" class="quiet">Each line is a person, the most unusual '
    "first. Choose a cell, or use the arrow keys, to read it.</figcaption></figure>"
)


def describe_people(view: View, table: Table | None) -> tuple[dict[str, Any], str]:
    """Give what the script draws, and the HTML of the section on unusual rows."""
    ranking, outside = view.script_ranking()
    listed = ranking[: min(outside, _MOST_LISTED)]
    # Seeded, so that the same data give the same page.
    shuffled = np.random.default_rng(0).permutation(np.sort(ranking))
    is_listed = np.isin(shuffled, listed)
    most = min(MOST_DRAWN, _MOST_CELLS // len(view.names))
    drawn = shuffled[is_listed | (np.cumsum(~is_listed) <= most - len(listed))]
    labels = dict(zip(drawn.tolist(), _labels(view, view.rows.labels[drawn], table), strict=True))
    rank_of = {row: rank for rank, row in enumerate(ranking.tolist())}
    ranks = np.array([rank_of[row] for row in labels])
    columns = view.values(drawn)
    data = {
        "labels": list(labels.values()),
        "covariates": [
            [_entry(variable, code) for code in view.rows.codes[variable.name][drawn].tolist()]
            for variable in view.design.variables
        ],
        "responses": [
            ["" if cell != cell else cell for cell in row]
            for row in zip(*(columns[name] for name in view.names), strict=True)
        ],
        "ranking": np.argsort(ranks).tolist(),
        "outside": int((ranks < outside).sum()),
    }
    lead = (
        f"Outside the {percent(view.account.coverages[-1])} region: {outside:,} of "
        f"{counted(len(ranking), 'row')}."
    )
    if len(listed):
        lead += " These lie furthest out. Choose one to see it above."
    if len(drawn) < len(ranking):
        lead += (
            f" The pictures draw on {len(drawn):,} rows: these, and a random choice of the rest."
        )
    return data, (
        f'<section id="unusual"><h2>The most unusual rows</h2><p>{lead}</p>'
        f"{_table(view, listed, labels) if len(listed) else ''}"
        f"{_EVERYONE if len(view.names) > _MOST_COLUMNS else ''}</section>"
    )


def _entry(variable: Variable, code: float) -> float | str:
    """A covariate's code, but a date or a duration as it would be typed."""
    return exact_text(variable, code) if variable.kind else code


def _labels(view: View, numbers: np.ndarray, table: Table | None) -> list[str]:
    """Each row's number, with its subject or its name if the table has such a column."""
    labels = [f"row {number}" for number in numbers.tolist()]
    if table is None:
        return labels
    design, subject = view.design, view.account.subject_column
    used = [table.names.index(name) for name in (*design.response_columns, *design.names)]
    position_of = {number: position for position, number in enumerate(table.rows.tolist())}
    positions = np.array([position_of[number] for number in numbers.tolist()])
    for column in [table.names.index(subject)] if subject else label_columns(table, used):
        names = table.texts(column, positions)
        labels = [
            f"{a} · {shortened(b, 40)}" if b else a for a, b in zip(labels, names, strict=True)
        ]
    return labels


def _table(view: View, listed: np.ndarray, labels: dict[int, str]) -> str:
    columns, found = view.values(listed), view.fitted_verdicts(listed)
    if len(view.names) > _MOST_COLUMNS:
        columns = {name: columns[name] for name in view.design.names}
    lines = []
    for i, row in enumerate(listed):
        cells = [
            *(value_text(own[i]) if own[i] == own[i] else "" for own in columns.values()),
            f"{found['score'][i]:.2f}",
        ]
        button = f'<th scope="row"><button type="button">{escape(labels[row])}</button></th>'
        lines.append(button + items([*cells, found["reason"][i]], "td"))
    html = table_of(["row", *columns, "score", "reason"], lines)
    return f'<div class="scrolls">{html}</div>'
