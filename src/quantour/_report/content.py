"""The numbers behind the report's pictures."""

import contextlib
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._geometry.region import Region
from .._models.contour_set import ContourSet
from .._names import shortened, value_text
from .._parallel import run_many
from .._plots.contours import shown_pairs
from .._plots.regions import region_label
from .._plots.style import ordered_colours
from .._quantiles.remarks import MOST_LISTED, coverage_text, remarks, size_word
from .._sample.cuts import design_of
from .._sample.selection import Selection
from .._tables.table import Table
from .controls import CommandCuts, plan_controls, setting_of
from .labels import label_columns
from .outlying import excess
from .shapes import Sketcher

MOST_POINTS = 3000
_MOST_OUTLYING = 20
_MOST_CELLS = 30_000
_MOST_CELL_CHARACTERS = 250_000
_MOST_COORDINATES = 150_000
_MOST_CUTS = 250


@dataclass(frozen=True, eq=False)
class RowFacts:
    """What the page tells about the fitted rows, which are known by their positions."""

    numbers: np.ndarray
    is_outside: np.ndarray
    deepest: np.ndarray
    outlying: np.ndarray
    distances: np.ndarray
    header: list[str]
    cells: dict[int, list[str]]
    """The cells of each row that is drawn."""


def outside_text(model: ContourSet) -> str:
    if model.coverage:
        return f"outside the region of {coverage_text(model.coverage)}"
    return "outside every region"


def describe_rows(model: ContourSet, table: Table, selection: Selection) -> RowFacts:
    sample, design = model._sample, design_of(model._sample)
    verdicts = model._judge(sample.responses, sample.covariates)
    deepest = verdicts.get("deepest_tau", np.full(len(sample), np.nan))
    is_outside = verdicts["status"] == "outside"
    outside = np.flatnonzero(is_outside)
    if model.coverage:
        distances = model._prediction.scores(sample.responses, sample.covariates)[outside]
    else:
        distances = excess(model[model.taus[0]], outside)
    order = np.argsort(-distances, kind="stable")[:_MOST_OUTLYING]
    # Seeded, so that the same data give the same page.
    shuffled = np.random.default_rng(0).permutation(len(deepest))
    used = [table.names.index(name) for name in (*design.response_columns, *design.names)]
    most = min(MOST_POINTS, _MOST_CELLS // len(used))
    drawn = sorted(list(dict.fromkeys([*outside[order], *shuffled[:most]]))[:most])
    shown = list(dict.fromkeys([*label_columns(table, used), *used]))
    width = min(max(_MOST_CELL_CHARACTERS // len(drawn) // len(shown), 24), 80)
    in_table = np.flatnonzero(selection.kept)[drawn]
    columns = [[shortened(cell, width) for cell in table.texts(i, in_table)] for i in shown]
    cells = dict(zip(map(int, drawn), map(list, zip(*columns, strict=True)), strict=True))
    header = [table.names[i] for i in shown]
    return RowFacts(
        selection.rows, is_outside, deepest, outside[order], distances[order], header, cells
    )


def figure_data(
    model: ContourSet, rows: RowFacts, asked: CommandCuts
) -> tuple[dict[str, Any], list[str]]:
    """Give what the page's script reads, and notes on how it was drawn."""
    sample, design = model._sample, design_of(model._sample)
    n_responses = len(sample.response_names)
    controls, settings, is_grid = plan_controls(
        design.variables, sample.weights, _cut_budget(model), asked
    )
    pairs: list[Any] = [(0,)] if n_responses == 1 else shown_pairs(n_responses)
    n_regions = len(model) + len(model.coverages)
    # A mesh costs as much as nine outlines: twice the corners, each with two triangles.
    n_outlines = len(settings) * n_regions * (len(pairs) + 9 * (n_responses == 3))
    most_corners = int(np.clip(_MOST_COORDINATES // (2 * n_outlines), 8, 400))
    sketcher = Sketcher.for_points(sample.responses, most_corners)
    labels = [""] * n_regions

    def cut_at(setting: tuple[int, ...]) -> dict[str, Any]:
        pointed = zip(controls, setting, strict=True)
        at = {c.variable.name: c.variable.value(c.codes[i]) for c, i in pointed}
        if not design.can_cut(at):
            return _undefined_cut(n_regions, len(pairs))
        regions = model._all_regions(at)
        labels[:] = [region_label(region, is_empty=False) for region in regions]
        return _cut(regions, pairs, sketcher)

    found = run_many(cut_at, settings, 1, progress=sys.stderr.isatty(), unit="cuts")
    cuts = {",".join(map(str, s)): cut for s, cut in zip(settings, found, strict=True)}
    drawn = list(rows.cells)
    data = {
        "responses": sample.response_names,
        "sizeWord": size_word(n_responses),
        "regions": labels,
        "colours": ordered_colours(n_regions),
        "pairs": pairs,
        "controls": [
            {
                "name": c.variable.name,
                "isMenu": c.variable.levels is not None,
                "isTime": c.variable.kind is not None,
                "codes": c.codes,
                "labels": [c.variable.text(code) for code in c.codes],
                "start": c.start,
                "values": [float(f"{value:.10g}") for value in c.variable.values[drawn]],
            }
            for c in controls
        ],
        "isGrid": is_grid,
        "printed": [setting_of(controls, cut) for cut in asked.printed],
        "cuts": cuts,
        "points": sketcher.columns(sample.responses[drawn], tuple(range(n_responses))),
        "rows": rows.numbers[drawn].tolist(),
        "deepest": [None if np.isnan(tau) else value_text(tau) for tau in rows.deepest[drawn]],
        "isOutside": rows.is_outside[drawn].astype(int).tolist(),
        "outside": outside_text(model),
        "header": rows.header,
        "cells": list(rows.cells.values()),
        "nRows": len(rows.deepest),
    }
    notes = []
    if n_troubled := sum(bool(cut["remarks"]) for cut in cuts.values()) * (len(cuts) > 1):
        notes.append(
            f"A region is empty, flat or undefined, or two contours cross, at {n_troubled} of the "
            f"{len(cuts)} settings of the controls. The line below the picture says so at each."
        )
    if sketcher.has_thinned:
        notes.append(
            f"Outlines are drawn through at most {most_corners} of their corners. "
            "Sizes and shares come from the whole regions."
        )
    if n_responses > 4 and controls and len(model) > 1:
        notes.append("With more than four responses, contours are not checked for crossing.")
    if len(pairs) < n_responses * (n_responses - 1) // 2:
        notes.append("The menu of pairs has each response once or twice, and not every pair.")
    return data, notes


def _cut_budget(model: ContourSet) -> int:
    """Give the number of cuts that take some seconds in all."""
    n_responses = len(model._sample.response_names)
    n_hyperplanes = sum(map(len, model.values()))
    n_hyperplanes += len(model._prediction.tube.normals) if model.coverage else 0
    affordable = {1: 1e9, 2: 3e7, 3: 3e6, 4: 1e4}.get(n_responses, 0) // n_hyperplanes
    return int(
        np.clip(affordable, 11 if n_responses <= 3 else 5, _MOST_CUTS if n_responses <= 2 else 45)
    )


def _cut(regions: Sequence[Region], pairs: list[Any], sketcher: Sketcher) -> dict[str, Any]:
    outlines = [[sketcher.outline(region, pair) for region in regions] for pair in pairs]
    cut: dict[str, Any] = {"outlines": outlines, "remarks": remarks(regions)}
    if any(outline is None for row in outlines for outline in row):
        cut["remarks"].append("Some regions have too many corners to draw.")
    with contextlib.suppress(ValueError):
        if len(regions[0].names) <= MOST_LISTED:
            cut["sizes"] = [value_text(float(f"{region.volume:.4g}")) for region in regions]
    if len(regions[0].names) == 1:
        cut["limits"] = [_limits(region) for region in regions]
    if len(regions[0].names) == 3:
        cut["meshes"] = [sketcher.mesh(region) for region in regions]
    return cut


def _undefined_cut(n_regions: int, n_pairs: int) -> dict[str, Any]:
    return {
        "outlines": [[[[], []]] * n_regions] * n_pairs,
        "meshes": [None] * n_regions,
        "remarks": ["The fitted rows determine no region here, as none has such covariates."],
    }


def _limits(region: Region) -> str:
    if region.dim < 0:
        return "none"
    low, high = region.vertices.min(), region.vertices.max()
    # Four digits, and more where the limits are close for their size.
    digits = 4 + int(np.log10(max(abs(low), abs(high)) / (high - low))) if high > low else 10
    return " to ".join(value_text(float(f"{end:.{digits}g}")) for end in (low, high))
