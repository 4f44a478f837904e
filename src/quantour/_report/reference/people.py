"""All that a page holds of individuals: the dots, and the table of the most unusual rows."""

from html import escape
from typing import Any

import numpy as np

from ..._models.reference.arguments import percent
from ..._models.reference.view import View
from ..._names import counted, shortened, value_text
from ..._tables.table import Table
from ..labels import label_columns
from ..markup import items, table_of
from .fields import exact_text

MOST_DRAWN = 4000
_MOST_LISTED = 20


def describe_people(view: View, table: Table | None) -> tuple[dict[str, Any], str]:
    """Give what the script draws, and the HTML of the section on unusual rows."""
    rows, variables = view.rows, view.design.variables
    responses = rows.responses
    outside = view.outside()
    listed = outside[:_MOST_LISTED]
    # Seeded, so that the same data give the same page.
    shuffled = np.random.default_rng(0).permutation(len(responses))
    is_listed = np.isin(shuffled, listed)
    drawn = shuffled[is_listed | (np.cumsum(~is_listed) <= MOST_DRAWN - len(listed))]
    labels = dict(zip(drawn.tolist(), _labels(view, rows.labels[drawn], table), strict=True))
    data = {
        "labels": list(labels.values()),
        "responses": view.script_responses(drawn).tolist(),
        "codes": [rows.codes[variable.name][drawn].tolist() for variable in variables],
        "outside": np.flatnonzero(np.isin(drawn, outside)).tolist(),
        "listed": [
            [*(exact_text(v, rows.codes[v.name][row]) for v in variables), *values]
            for row, values in zip(listed, view.script_responses(listed).tolist(), strict=True)
        ],
    }
    lead = (
        f"Outside the {percent(view.account.coverages[-1])} region: {len(outside):,} of "
        f"{counted(len(responses), 'row')}."
    )
    if len(listed):
        lead += " These lie furthest out. Choose one to see it above."
    if len(drawn) < len(responses):
        lead += (
            f" The pictures draw on {len(drawn):,} rows: these, and a random choice of the rest."
        )
    return data, (
        f'<section id="unusual"><h2>The most unusual rows</h2><p>{lead}</p>'
        f"{_table(view, listed, labels) if len(listed) else ''}</section>"
    )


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
    lines = []
    for i, row in enumerate(listed):
        cells = [
            *(value_text(values[i]) for values in columns.values()),
            f"{found['score'][i]:.2f}",
        ]
        button = f'<th scope="row"><button type="button">{escape(labels[row])}</button></th>'
        lines.append(button + items([*cells, found["reason"][i]], "td"))
    html = table_of(["row", *columns, "score", "reason"], lines)
    return f'<div class="scrolls">{html}</div>'
