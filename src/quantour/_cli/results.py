"""The regions of a fit, as a table, as JSON and as a picture."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._geometry.region import Region
from .._names import counted, cut_text, value_text
from .._quantiles.remarks import (
    MOST_LISTED,
    coverage_of,
    coverage_text,
    listed_vertices,
    remarks,
    share_text,
    size_word,
)
from .._sample.cuts import design_of
from .._sample.sample import Sample
from .output import note, print_json, print_table, printable, saved

_MOST_CENTRES = 4


def show_regions(sample: Sample, cuts: Sequence[Sequence[Region]], as_json: bool) -> None:
    """Print the regions of each cut, with a note on whatever is unusual about them."""
    _note_remarks(cuts)
    design = design_of(sample)
    records = [_record(region) for regions in zip(*cuts, strict=True) for region in regions]
    if as_json:
        print_json(
            {
                "n_rows": len(sample.responses),
                "responses": sample.response_names,
                "covariates": design.names,
                "is_exact": all(record["is_exact"] for record in records),
                "regions": records,
            }
        )
        return
    rows = counted(len(sample.responses), "row")
    print(printable(f"Regions of {design.headline(sample.response_names)}: {rows}"), end="\n\n")
    centred = sample.response_names if len(sample.response_names) <= _MOST_CENTRES else ()
    print_table(
        [
            " or ".join(dict.fromkeys("region" if "coverage" in r else "tau" for r in records)),
            "weight inside" if np.ptp(sample.weights) > 0 else "rows inside",
            *design.names,
            size_word(len(sample.response_names)),
            *(f"centre {name}" for name in centred),
        ],
        [_cells(record, np.ptp(sample.responses, axis=0)[: len(centred)]) for record in records],
    )


def save_picture(
    sample: Sample, cuts: Sequence[Sequence[Region]], path: str, title: str | None = None
) -> None:
    from .._plots.contours import draw_figure
    from .._plots.style import file_figure, save_figure

    figure = file_figure()
    axes = draw_figure(figure, sample, cuts)
    if title:
        axes[0].set_title(title, loc="left")
    save_figure(figure, path)
    saved("picture", path)


def _note_remarks(cuts: Sequence[Sequence[Region]]) -> None:
    places: dict[str, list[str]] = {}
    for regions in cuts:
        for remark in remarks(regions):
            places.setdefault(remark, []).append(cut_text(regions[0].at))
    for remark, where in places.items():
        note(f"{remark} (At {'; '.join(where)}.)" if where[0] else remark)
    if not all(region.is_exact for region in cuts[0]):
        note("With --directions the regions are not exact: each holds the exact one, and more.")


def _record(region: Region) -> dict[str, Any]:
    record: dict[str, Any] = {"tau": region.tau, "at": dict(region.at)}
    if coverage := coverage_of(region):
        record["coverage"] = coverage
    record |= {"volume": None if region.dim >= 0 else 0.0, "dim": region.dim, "centroid": None}
    record |= {"share_inside": region.share, "is_exact": region.is_exact}
    record["vertices"] = listed_vertices(region)
    if len(region.names) > MOST_LISTED:
        note(f"Volumes and vertices are not given for more than {MOST_LISTED} responses.")
        return record
    try:
        record["volume"] = region.volume
        record["centroid"] = region.centroid if region.dim >= 0 else None
    except ValueError as error:
        note(f"Some sizes are not given. {str(error).partition(' `')[0]}")
    return record


def _cells(record: dict[str, Any], ranges: np.ndarray) -> list[str]:
    size = "-" if record["volume"] is None else f"{record['volume']:.6g}"
    centre = [""] * len(ranges)
    if record["centroid"] is not None:
        centre = [_rounded(*pair) for pair in zip(record["centroid"], ranges, strict=False)]
    return [
        coverage_text(record["coverage"]) if "coverage" in record else value_text(record["tau"]),
        share_text(record["share_inside"]),
        *map(value_text, record["at"].values()),
        "empty" if record["dim"] == -1 else size,
        *centre,
    ]


def _rounded(value: float, spread: float) -> str:
    """Show a value to a thousandth or so of its column's range."""
    decimals = 3 - int(np.floor(np.log10(spread))) if spread > 0 else 3
    return f"{value:.{max(decimals, 0)}f}" if -6 < decimals < 9 else f"{value:.6g}"
