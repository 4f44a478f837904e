"""All that a page holds of individuals: the dots, and the table of the most unusual rows."""

import warnings
from html import escape
from typing import Any

import numpy as np

from ..._models.reference.arguments import percent
from ..._models.reference.checking import verdicts
from ..._models.reference.parts import FittedRows, Parts, inputs_of
from ..._names import counted, shortened, value_text
from ..._tables.table import Table
from ..labels import label_columns
from ..markup import items, table_of
from .fields import exact_text

MOST_DRAWN = 4000
_MOST_LISTED = 20


def describe_people(
    parts: Parts, rows: FittedRows, table: Table | None
) -> tuple[dict[str, Any], str]:
    """Give what the script draws, and the HTML of the section on unusual rows."""
    chart, share, variables = parts.chart, parts.share(), parts.design.variables
    responses = rows.responses[:, parts.order]
    deviations = chart.standardise(responses, inputs_of(parts.design, rows.codes))
    is_outside = ~chart.contains(deviations, share)
    ranked = np.argsort(-chart.scores(deviations, share), kind="stable")
    listed = ranked[is_outside[ranked]][:_MOST_LISTED]
    # Seeded, so that the same data give the same page.
    shuffled = np.random.default_rng(0).permutation(len(responses))
    is_listed = np.isin(shuffled, listed)
    drawn = shuffled[is_listed | (np.cumsum(~is_listed) <= MOST_DRAWN - len(listed))]
    labels = dict(zip(drawn.tolist(), _labels(parts, rows.labels[drawn], table), strict=True))
    data = {
        "labels": list(labels.values()),
        "responses": responses[drawn].tolist(),
        "codes": [rows.codes[variable.name][drawn].tolist() for variable in variables],
        "outside": np.flatnonzero(is_outside[drawn]).tolist(),
        "listed": [
            [*(exact_text(v, rows.codes[v.name][row]) for v in variables), *responses[row].tolist()]
            for row in listed
        ],
    }
    lead = (
        f"Outside the {percent(parts.account.coverages[-1])} region: {is_outside.sum():,} of "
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
        f"{_table(parts, rows, listed, labels) if len(listed) else ''}</section>"
    )


def _labels(parts: Parts, numbers: np.ndarray, table: Table | None) -> list[str]:
    """Each row's number, with its subject or its name if the table has such a column."""
    labels = [f"row {number}" for number in numbers.tolist()]
    if table is None:
        return labels
    design, subject = parts.design, parts.account.subject_column
    used = [table.names.index(name) for name in (*design.response_columns, *design.names)]
    position_of = {number: position for position, number in enumerate(table.rows.tolist())}
    positions = np.array([position_of[number] for number in numbers.tolist()])
    for column in [table.names.index(subject)] if subject else label_columns(table, used):
        names = table.texts(column, positions)
        labels = [
            f"{a} · {shortened(b, 40)}" if b else a for a, b in zip(labels, names, strict=True)
        ]
    return labels


def _table(parts: Parts, rows: FittedRows, listed: np.ndarray, labels: dict[int, str]) -> str:
    columns = {
        v.name: list(map(v.value, rows.codes[v.name][listed])) for v in parts.design.variables
    }
    columns |= dict(zip(parts.names, rows.responses[listed].T.tolist(), strict=True))
    with warnings.catch_warnings():  # How these values are read was noted in the fit.
        warnings.simplefilter("ignore")
        found = verdicts(parts, columns)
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
