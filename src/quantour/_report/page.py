"""Assembling the report: its words and tables here, its pictures in the browser."""

import os
from collections.abc import Sequence
from html import escape

import numpy as np

from .._models.contour_set import ContourSet
from .._names import counted, share_text, value_text
from .._quantiles.remarks import coverage_text
from .._sample.cuts import design_of
from .._sample.selection import Selection
from .._tables.table import Table
from .content import RowFacts, describe_rows, figure_data, outside_text
from .controls import CommandCuts
from .markup import asset, items, text_table, write_page


def write_report(
    model: ContourSet,
    path: str | os.PathLike[str],
    table: Table,
    selection: Selection,
    source: str,
    notes: Sequence[str],
    cuts: CommandCuts,
) -> None:
    """Write the page for a model fitted to `selection`. Its controls reach the `cuts`."""
    from plotly.offline import get_plotlyjs

    sample, design = model._sample, design_of(model._sample)
    rows = describe_rows(model, table, selection)
    data, drawing_notes = figure_data(model, rows, cuts)
    facts = [source, counted(len(sample.responses), "row"), design.formula]
    write_page(
        path,
        "page.html",
        data,
        title=escape(design.headline(sample.response_names)),
        facts=escape(" · ".join(filter(None, facts))),
        reading=items(_reading(model), "p"),
        shares=_shares(model),
        outlying_lead=escape(_outlying_lead(model, rows)),
        outlying=_outlying(model, rows),
        notes=items([*notes, *_caveats(model, rows), *drawing_notes], "li"),
        style=asset("page.css") + asset("tables.css"),
        plotly=get_plotlyjs(),
        script=asset("page.js") + asset("tables.js"),
    )


def _reading(model: ContourSet) -> list[str]:
    sample = model._sample
    sentences = ["Each dot is a row, and each outline bounds a region of central values."]
    if model.coverage:
        sentences.append(
            f"The region of {coverage_text(model.coverage)} was calibrated on rows held out at "
            "random. It holds at least that share of new rows like these, on average over the "
            "covariates, though not necessarily at each of their values."
        )
    if model.taus:
        widest = model[model.taus[0]]
        sentences.append(
            "A larger τ gives a smaller, more central region. τ is not the share of rows inside: "
            f"the region for τ = {value_text(widest.tau)} holds {share_text(widest.share)} of the "
            "fitted rows. Its edge was laid through some of them, so expect it to hold about "
            f"{share_text(widest.expected_share)} of new rows like these."
        )
    if sample.covariate_names:
        sentences.append(
            "The regions move with the covariates. The picture shows them at the values set "
            "above it, and darkens the rows with the nearest such values. Every row is judged at "
            "its own covariates, so a dot can be outside the outlines drawn and inside its own."
        )
    if len(sample.response_names) > 1:
        sentences.append(
            "A row outside a region has an unusual combination of values, even if each value is "
            "common by itself. Unusual does not mean wrong."
        )
    if len(sample.response_names) > 2:
        sentences.append(
            "The flat picture shows the regions' shadows on a pair of responses. A dot outside a "
            "shadow is outside the region, but a dot inside it need not be inside the region."
        )
    return sentences


def _shares(model: ContourSet) -> str:
    is_weighted = np.ptp(model._sample.weights) > 0
    lines = [["region", "fitted weight" if is_weighted else "fitted rows", "expected of new rows"]]
    for coverage in model.coverages:
        lines.append([coverage_text(coverage), "", f"{value_text(100 * coverage)}% or more"])
    for tau, contour in model.items():
        shares = map(share_text, (contour.share, contour.expected_share))
        lines.append([f"τ = {value_text(tau)}", *shares])
    if not model.taus:
        lines = [[name, expected] for name, _, expected in lines]
    return text_table(lines[0], lines[1:])


def _outlying_lead(model: ContourSet, rows: RowFacts) -> str:
    n_outside, where = int(rows.is_outside.sum()), outside_text(model)
    if not n_outside:
        cure = "lower coverage" if model.coverage else "larger τ"
        return f"No row is {where}. A {cure} singles out more rows."
    lead = f"{where.capitalize()}: {n_outside:,} of {counted(len(rows.numbers), 'fitted row')}."
    if model.coverage:
        return f"{lead} The stretch is how many times wider a row's region must be to reach it."
    return (
        f"{lead} These lie furthest beyond the region for τ = {value_text(model.taus[0])}, in "
        "standard deviations of the responses about their trend."
    )


def _outlying(model: ContourSet, rows: RowFacts) -> str:
    if not len(rows.outlying):
        return ""
    return text_table(
        ["row", *rows.header, "stretch" if model.coverage else "beyond by"],
        (
            [str(rows.numbers[i]), *rows.cells[i], f"{distance:.2f}"]
            for i, distance in zip(rows.outlying, rows.distances, strict=True)
        ),
    )


def _caveats(model: ContourSet, rows: RowFacts) -> list[str]:
    caveats = []
    if len(rows.cells) < len(rows.numbers):
        caveats.append(
            f"The pictures draw {len(rows.cells):,} of the {len(rows.deepest):,} rows: the most "
            "outlying and a random choice of the rest. The regions and shares use every row."
        )
    if not model.is_exact:
        caveats.append(
            "The regions are not exact. They come from a limited number of directions, so each "
            "holds the exact region, and more."
        )
    return caveats
