"""A diagnosis as HTML: its verdict, and each group's coverage beside what chance allows."""

from html import escape
from itertools import groupby
from typing import Any

from ..._models.reference.arguments import percent
from ..._models.reference.columns import EVERYONE
from ..._models.reference.diagnosis import Diagnosis
from ..markup import items, table_of


def diagnosis_html(diagnosis: Diagnosis) -> str:
    verdict = repr(diagnosis).partition("\n")[0]
    records = diagnosis._coverages
    coverages = sorted({record["coverage"] for record in records})
    header = ["group", "people", *(f"in the {percent(share)} region" for share in coverages)]
    lines = []
    for name, grouping in groupby(records, lambda record: record["covariate"]):
        own = list(grouping)  # All the groups at one coverage, then all at the next.
        count = len(own) // len(coverages)
        for row, first in enumerate(own[:count]):
            label = first["group"] if name == EVERYONE else f"{name}: {first['group']}"
            cells = f'<th scope="row">{escape(label)}</th><td>{first["people"]:,.0f}</td>'
            lines.append(cells + "".join(map(_cell, own[row::count])))
    return (
        f'<p class="{"good" if diagnosis.is_adequate else "bad"}">{escape(verdict)}</p>'
        f"<ul>{items(diagnosis.findings, 'li')}</ul>"
        "<p>Each dot is the share of a group that its region holds, and each bar is what chance "
        "allows. A ✗ marks a share that is beyond chance, by enough to matter.</p>"
        f'<div class="scrolls">{table_of(header, lines)}</div>'
    )


def _cell(record: dict[str, Any]) -> str:
    low, high = record["low"], record["high"]
    # The bar fills the middle of its gauge, so that all groups are judged alike at a glance.
    place = min(max(20 + 60 * (record["inside"] - low) / (high - low + 1e-9), 0), 100)
    look, mark = ("", "") if record["is_adequate"] else (' class="bad"', "✗ ")
    return (
        f'<td{look}>{mark}{record["inside"]:.1%}<span class="gauge" style="--at:{place:.0f}%">'
        f"</span> <small>chance: {low:.1%} to {high:.1%}</small></td>"
    )
