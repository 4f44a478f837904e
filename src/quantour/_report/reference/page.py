"""Assembling a reference's page."""

import os
from collections.abc import Sequence
from html import escape
from typing import Any

from ..._models.reference.diagnosis import publishable
from ..._models.reference.model import Reference
from ..._tables.table import Table
from ..markup import asset, items, write_page
from . import words
from .diagnosis import diagnosis_html
from .fields import covariate_fields, factor_sources, reading_rules, response_fields, time_field
from .people import describe_people
from .script import packed_model, script
from .set_aside import set_aside_html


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
    view, design = reference._view, reference._view.design
    model = packed_model(view)
    data = {
        "model": model | {"factors": factor_sources(design)},
        "covariates": covariate_fields(view, at),
        "time": time_field(design, model["timeline"]),
        "responses": response_fields(view),
        "reading": reading_rules(view, table),
    }
    people, unusual = None, ""
    diagnosis = reference.diagnose()
    if with_rows and view.has_rows:
        people, unusual = describe_people(view, table)
    else:
        source, notes = "", ()
        diagnosis = publishable(diagnosis, design.names)
    title = design.headline(view.names)
    origin = "A reference" + view.headline().removeprefix(f"{title},")
    write_page(
        path,
        "reference/page.html",
        data | {"people": people},
        title=escape(title),
        facts=escape(" · ".join(filter(None, [origin, source]))),
        warning="" if diagnosis.is_adequate else words.INADEQUATE,
        pasted="one person's rows" if view.visit_columns else "a row",
        reading=items(words.reading(view), "p"),
        unusual=unusual,
        set_aside=set_aside_html(view, has_rows=people is not None),
        diagnosis=diagnosis_html(diagnosis),
        notes=items(notes or view.account.notes, "li"),
        methods=escape(words.methods(view, diagnosis)),
        sources=items(words.sources(view), "p"),
        privacy=words.privacy_html(view, has_rows=people is not None),
        style=asset("reference/page.css") + asset("tables.css"),
        script=script(),
    )
