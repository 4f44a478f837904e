"""`quantour depth`: how central each row is."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .options import add_command, add_table_options, read_file, read_responses
from .output import note, print_json, print_table

if TYPE_CHECKING:
    from .._sample.sample import Sample

_EXAMPLES = (
    "quantour depth people.csv --y calf --y thigh",
    "quantour depth people.xlsx --y calf --y thigh --y knee --json",
    "quantour depth many.csv --y a --y b --y c --y d --y e --y f --directions 1000",
)


def register(commands: Any) -> None:
    summary = "give each row's Tukey depth: near 0 on the fringe, near 1/2 at the centre"
    parser = add_command(commands, "depth", summary, _EXAMPLES, run)
    add = parser.add_argument
    add("--y", action="append", required=True, metavar="COLUMN", help="a measurement; repeat it")
    add("--weights", metavar="COLUMN", help="the rows' weights")
    add("--directions", type=int, metavar="N", help="an upper bound from N directions, for speed")
    add_table_options(parser)


def row_cells(sample: Sample, numbers: Sequence[int], places: Any) -> list[list[str]]:
    """Give the number and the measurements of some rows, as text."""
    values = sample.responses[places].tolist()
    pairs = zip(places, values, strict=True)
    return [[str(numbers[place]), *(f"{value:.15g}" for value in row)] for place, row in pairs]


def run(options: argparse.Namespace) -> None:
    from .._depth.cloud import Cloud
    from .._depth.points import find_levels
    from .._names import value_text

    sample, rows = read_responses(read_file(options), options.y, options.weights)
    cloud = Cloud(sample)
    is_exact = options.directions is None
    try:
        levels = find_levels(cloud, sample.responses, options.directions, sys.stderr.isatty())
    except ValueError as error:
        text = str(error).replace("depth(points, data, directions=1000)", "--directions 1000")
        raise ValueError(text) from None
    counts = cloud.counts_of(levels).tolist()
    depths = (levels / cloud.total).tolist()
    if not is_exact:
        note(f"These depths are upper bounds, from {options.directions:,} directions.")
    if options.json:
        listed = zip(rows.tolist(), depths, counts, strict=True)
        print_json(
            {
                "n_rows": len(rows),
                "responses": sample.response_names,
                "is_exact": is_exact,
                "rows": [{"row": row, "depth": share, "count": n} for row, share, n in listed],
            }
        )
        return
    cells = row_cells(sample, rows.tolist(), range(len(rows)))
    digits = max(3, len(str(len(rows))))
    for line, share, count in zip(cells, depths, counts, strict=True):
        line += [f"{share:.{digits}f}", value_text(count)]
    print_table(["row", *sample.response_names, "depth", "count"], cells)
