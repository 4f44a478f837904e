"""What the screening of the table kept out of the fit."""

from ..._models.reference.view import View
from ..._names import listing
from ..markup import text_table

_KINDS = {
    "code": "a repeated value that is no measurement",
    "far": "far beyond the other values",
    "units": "in other units",
    "group": "apart from the other values",
    "copies": "copies of other rows",
}
_MOST_ROWS = 200


def set_aside_html(view: View, has_rows: bool) -> str:
    """Without rows, only their counts."""
    flaws = view.rows.flaws if has_rows else view.account.screening
    lines = [
        [
            flaw["column"] or "all",
            _KINDS.get(flaw["kind"], flaw["kind"]),
            f"{flaw['count']:,}",
            *([listing(flaw["rows"], most=_MOST_ROWS)] if has_rows else []),
        ]
        for flaw in flaws
        if flaw["is_set_aside"]
    ]
    if not lines:
        return ""
    table = text_table(["column", "what", "count", *["rows"] * has_rows], lines)
    return (
        '<section id="set-aside"><h2>Set aside</h2><p>These values were left out of the fit, and '
        f'none was mended. The notes say why.</p><div class="scrolls">{table}</div></section>'
    )
