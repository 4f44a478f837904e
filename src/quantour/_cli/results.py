"""The regions of a fit, as a table, as JSON and as a picture."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._geometry.region import Region
from .._names import counted, cut_text, share_text, value_text
from .._quantiles.remarks import (
    MOST_LISTED,
    coverage_of,
    coverage_text,
    listed_vertices,
    log_remark,
    remarks,
    size_word,
)
from .._sample.cuts import design_of
from .._sample.sample import Sample
from .output import note, print_json, print_table, printable, save_drawing

_MOST_CENTROIDS = 4


def regions_json(sample: Sample, cuts: Sequence[Sequence[Region]]) -> dict[str, Any]:
    """Describe the regions of each cut, with a note on whatever is unusual about them."""
    _note_remarks(sample, cuts)
    records = [_record(region) for regions in zip(*cuts, strict=True) for region in regions]
    return {
        "n_rows": len(sample.responses),
        "responses": sample.response_names,
        "covariates": design_of(sample).names,
        "is_exact": all(record["is_exact"] for record in records),
        "regions": records,
    }


def show_regions(sample: Sample, cuts: Sequence[Sequence[Region]], as_json: bool) -> None:
    """Print the regions of each cut, as JSON or as a table."""
    result = regions_json(sample, cuts)
    if as_json:
        print_json(result)
    else:
        _print_records(sample, result["regions"])


def _print_records(sample: Sample, records: Sequence[dict[str, Any]]) -> None:
    design = design_of(sample)
    rows = counted(len(sample.responses), "row")
    print(printable(f"Regions of {design.headline(sample.response_names)}: {rows}"), end="\n\n")
    names = sample.response_names
    spreads = np.ptp(sample.responses, axis=0)
    if len(names) == 1:
        places = [f"lower {names[0]}", f"upper {names[0]}"]
        spreads = spreads.repeat(2)
    else:
        places = [f"centroid {name}" for name in names if len(names) <= _MOST_CENTROIDS]
    kinds = dict.fromkeys("region" if "coverage" in record else "tau" for record in records)
    fitted = "fitted weight inside" if np.ptp(sample.weights) > 0 else "fitted rows inside"
    header = [" or ".join(kinds), fitted, "expected of new rows", *design.names]
    header += [size_word(len(names)), *places]
    lines = [header, *(_cells(record, spreads[: len(places)]) for record in records)]
    if "tau" not in kinds:  # Calibrated regions have no share of fitted rows.
        lines = [[line[0], *line[2:]] for line in lines]
    print_table(lines[0], lines[1:])


def save_picture(sample: Sample, cuts: Sequence[Sequence[Region]], path: str) -> None:
    from .._plots.contours import draw_figure

    save_drawing(lambda figure: draw_figure(figure, sample, cuts), path)


def _note_remarks(sample: Sample, cuts: Sequence[Sequence[Region]]) -> None:
    places: dict[str, list[str]] = {}
    for regions in cuts:
        for remark in remarks(regions):
            places.setdefault(remark, []).append(cut_text(regions[0].at))
    for remark, where in places.items():
        note(f"{remark} (At {'; '.join(where)}.)" if where[0] else remark)
    if offer := log_remark(sample, [regions[0] for regions in cuts]):
        note(offer)
    if not all(region.is_exact for region in cuts[0]):
        note("With --directions the regions are not exact: each holds the exact one, and more.")


def _record(region: Region) -> dict[str, Any]:
    record: dict[str, Any] = {"tau": region.tau, "at": dict(region.at)}
    if coverage := coverage_of(region):
        record["coverage"] = coverage
    record |= {
        "volume": None if region.dim >= 0 else 0.0,
        "dim": region.dim,
        "centroid": None,
        "share_inside": region.share,
        "is_exact": region.is_exact,
        "expected_share": region.expected_share,
        "vertices": listed_vertices(region),
    }
    if len(region.names) == 1:
        record["lower"] = region.vertices.min() if region.dim >= 0 else None
        record["upper"] = region.vertices.max() if region.dim >= 0 else None
    if len(region.names) > MOST_LISTED:
        note(f"Volumes and vertices are not given for more than {MOST_LISTED} responses.")
        return record
    try:
        record["volume"] = region.volume
        record["centroid"] = region.centroid if region.dim >= 0 else None
    except ValueError as error:
        note(f"Some sizes are not given. {str(error).partition(' `')[0]}")
    return record


def _cells(record: dict[str, Any], spreads: np.ndarray) -> list[str]:
    """Give a line of the table. It ends in the limits of one response, or else the centroid."""
    size = "-" if record["volume"] is None else f"{record['volume']:.6g}"
    places = [""] * len(spreads)
    if record["centroid"] is not None:
        values = (record["lower"], record["upper"]) if "lower" in record else record["centroid"]
        places = [_rounded(*pair) for pair in zip(values, spreads, strict=False)]
    if coverage := record.get("coverage"):
        # Its share is of the rows that set its size, which would pass for a validation.
        shares = [coverage_text(coverage), "", f"{value_text(100 * coverage)}% or more"]
    else:
        shares = [value_text(record["tau"])]
        shares += [share_text(record[key]) for key in ("share_inside", "expected_share")]
    at = map(value_text, record["at"].values())
    return [*shares, *at, "empty" if record["dim"] == -1 else size, *places]


def _rounded(value: float, spread: float) -> str:
    """Show a value to a thousandth or so of its column's range, and to three digits at least."""
    decimals = 3 - int(np.floor(np.log10(spread))) if spread > 0 else 3
    if value and abs(value) < 10.0 ** (2 - decimals):  # As the low limit of a skewed column is.
        return f"{value:.3g}" if abs(value) > 1e-9 * spread else "0"
    return f"{value:.{max(decimals, 0)}f}" if -6 < decimals < 9 else f"{value:.6g}"
