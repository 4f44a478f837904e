"""The page's script, and the model as the script reads it."""

import json
from typing import Any

from ..._models.reference.view import View
from ..markup import asset

# The files share one scope. As each is run, it needs only those before it.
_SCORING = (
    *("numbers", "words", "curves", "fitted", "standard", "adapted", "resolution", "margins"),
    *("depth", "nearest", "depth_reasons", "factors", "faces", "panel", "panel_reasons"),
    *("joint", "chart", "checking", "persistence", "course", "changes", "following"),
)
_SHOWING = (
    *("typing", "elements", "pointing", "axes", "rows", "alone", "path", "outlines", "pair"),
    *("profile", "everyone", "form", "visits", "pasting", "verdict", "figures", "page"),
)
_UNUSED = {"errors", "rank_variance", "ranks"}  # Fields that only intervals and limits rest on.


def script() -> str:
    files = [f"reference/scoring/{name}.js" for name in _SCORING]
    files += [f"reference/showing/{name}.js" for name in _SHOWING]
    return "\n".join(map(asset, ["tables.js", *files]))


def packed_model(view: View) -> dict[str, Any]:
    """Curves share a few bases, so each names its own by a position in `bases`."""
    positions: dict[str, int] = {}

    def packed(record: Any, key: str = "") -> Any:
        if key == "basis":
            return positions.setdefault(json.dumps(record), len(positions))
        if isinstance(record, dict):
            return {key: packed(own, key) for key, own in record.items() if key not in _UNUSED}
        is_nested = isinstance(record, list) and record and not isinstance(record[0], float)
        return list(map(packed, record)) if is_nested else record

    return {**packed(view.script_model()), "bases": list(map(json.loads, positions))}
