"""Assembling a reference's page."""

import math
import os
from collections.abc import Sequence
from html import escape
from typing import Any

from ..._models.reference.arguments import percent
from ..._models.reference.diagnosis import publishable
from ..._models.reference.file import reference_record
from ..._models.reference.model import Reference
from ..._models.reference.summary import headline
from ..._names import listing
from ..._tables.table import Table
from ..markup import asset, items, write_page
from . import words
from .diagnosis import diagnosis_html
from .fields import covariate_fields
from .people import describe_people

# These share one scope, and each uses only those before it.
_SCRIPTS = ("scoring", "reasons", "outlines", "typing", "drawing", "pictures", "form", "page")


def write_reference_page(
    reference: Reference,
    path: str | os.PathLike[str],
    table: Table | None = None,
    *,
    source: str = "",
    notes: Sequence[str] = (),
    with_rows: bool = True,
    at: Any = None,
) -> None:
    """Write the page for a reference that was fitted to `table`, from the file named `source`.

    The form opens `at` those covariates. `notes` are all that the reading and the fit remarked.
    Without rows, the table, its name, the `notes` and the diagnosis of unnamed columns are left out
    too, as each can name people.
    """
    parts, design = reference._parts, reference._parts.design
    factors = (*design.responses, *design.factors)
    if terms := [factor.text for factor in factors if not factor.is_column]:
        raise ValueError(
            f"A page can compute only with bare columns, not {listing(terms)}. "
            "Make a column of each such term."
        )
    people, unusual = None, ""
    diagnosis = reference.diagnose()
    if with_rows and reference._rows is not None:
        people, unusual = describe_people(parts, reference._rows, table)
    else:
        source, notes = "", ()
        diagnosis = publishable(diagnosis, design.names)
    title = design.headline(parts.names)
    origin = "A reference" + headline(parts).removeprefix(f"{title},")
    write_page(
        path,
        "reference/page.html",
        {"model": _model(reference), "covariates": covariate_fields(parts, at), "people": people},
        title=escape(title),
        facts=escape(" · ".join(filter(None, [origin, source]))),
        warning="" if diagnosis.is_adequate else words.INADEQUATE,
        reading=items(words.reading(parts), "p"),
        unusual=unusual,
        diagnosis=diagnosis_html(diagnosis),
        notes=items(notes or parts.account.notes, "li"),
        methods=escape(words.methods(parts, diagnosis)),
        sources=items(words.sources(parts), "p"),
        privacy=words.privacy_html(parts, has_rows=people is not None),
        style=asset("reference/page.css"),
        script="\n".join(asset(f"reference/{name}.js") for name in _SCRIPTS),
    )


def _model(reference: Reference) -> dict[str, Any]:
    """What scores a row, in the terms of docs/reference-file.md, and each region's bounds."""
    parts, chart = reference._parts, reference._parts.chart
    header, arrays = reference_record(parts, reference._diagnosis)
    columns = range(len(parts.names))
    regions = [
        {
            "label": percent(region["coverage"]),
            "bounds": _ends(chart.bounds(region["share"])),
            "limits": [_ends(chart.own_limits(column, region["share"])) for column in columns],
        }
        for region in header["regions"]
    ]
    return {
        **{key: header[key] for key in ("responses", "terms", "slope_terms", "shape")},
        "matrices": {name: array.tolist() for name, array in arrays.items()},
        "regions": regions,
        "sources": [parts.design.names.index(factor.text) for factor in parts.design.factors],
        "shown": parts.order.argsort().tolist(),
    }


def _ends(ends: tuple[float, float]) -> list[float | None]:
    """JSON has no infinity."""
    return [end if math.isfinite(end) else None for end in ends]
