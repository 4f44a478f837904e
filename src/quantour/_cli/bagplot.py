"""`quantour bagplot`: the median and the outliers of two measurements, and their picture."""

from __future__ import annotations

import argparse
import math
import sys
from typing import TYPE_CHECKING, Any

from .depth import row_cells
from .options import add_command, add_table_options, check_outputs, read_file
from .output import note, print_json, print_table, printable, saved

if TYPE_CHECKING:
    from .._depth.bagplots import Bagplot

_EXAMPLES = (
    "quantour bagplot people.csv --y calf --y thigh --plot girths.png",
    "quantour bagplot people.xlsx --y calf --y thigh --group sex --plot girths.pdf",
)


def register(commands: Any) -> None:
    summary = "find the median and the outliers of two measurements: a boxplot in the plane"
    parser = add_command(commands, "bagplot", summary, _EXAMPLES, run)
    add = parser.add_argument
    add("--y", action="append", required=True, metavar="COLUMN", help="a measurement; give two")
    add("--group", metavar="COLUMN", help="make one bagplot for each value of this column")
    add("--factor", type=float, default=3, metavar="F", help="the fence's width in bags (3)")
    add("--weights", metavar="COLUMN", help="the rows' weights")
    add("--plot", metavar="PICTURE", help="a picture: .png, .svg or .pdf")
    add_table_options(parser)


def run(options: argparse.Namespace) -> None:
    if len(options.y) != 2:
        raise ValueError("A bagplot takes two measurements, as in --y calf --y thigh.")
    check_outputs([options.file], [options.plot])
    if options.plot:
        from .._plots.style import picture_format

        picture_format(options.plot)
    result = _fit(options)
    groups = dict(result) if options.group else {None: result}
    for group, part in groups.items():
        if part._flat_shape:
            bag = "The bag" if group is None else f"The bag of {group}"
            note(
                f"{bag} is a {part._flat_shape}, as the central rows are tied or few. "
                "Every row off it counts as an outlier."
            )
    if options.plot:
        _save_picture(result, options)
    if options.json:
        print_json(_document(result, groups))
        return
    for index, (group, part) in enumerate(groups.items()):
        if index:
            print()
        if options.group:
            print(printable(f"{options.group} = {group}"))
        _print(part)


def _fit(options: argparse.Namespace) -> Any:
    import numpy as np

    from .._depth.bagplots import grouped_bagplots, one_bagplot, read_factor
    from .._sample.selection import select_columns

    factor = read_factor(options.factor)
    table = read_file(options)
    selection = select_columns(table, options.y, (), options.weights, full_rank=False)
    sample = selection.sample
    rows = selection.rows
    progress = sys.stderr.isatty()
    if not options.group:
        return one_bagplot(sample, rows, factor, progress=progress)
    variable = table.categories(options.group)
    codes = variable.values[selection.kept]
    members = {name: codes == code for code, name in enumerate(variable.levels or ())}
    if np.isnan(codes).any():
        members["(blank)"] = np.isnan(codes) | members.get("(blank)", False)
    members = {name: mask for name, mask in members.items() if mask.any()}
    return grouped_bagplots(sample, rows, members, factor, progress=progress)


def _save_picture(result: Any, options: argparse.Namespace) -> None:
    from .._plots.bagplots import panels_for
    from .._plots.style import file_figure, save_figure

    panels = panels_for(len(result), file_figure) if options.group else [file_figure().subplots()]
    result.plot(panels if options.group else panels[0])
    save_figure(panels[0].figure, options.plot)
    saved("picture", options.plot)


def _furthest_first(result: Bagplot) -> list[int]:
    return sorted(result.outliers.nonzero()[0].tolist(), key=lambda row: -result.distances[row])


def _document(result: Any, groups: dict[Any, Bagplot]) -> dict[str, Any]:
    first = next(iter(groups.values()))
    head = {"n_rows": len(result.outliers), "responses": first.bag.names, "factor": first.factor}
    if first is result:
        return head | _describe(result)
    return head | {"groups": [{"group": group} | _describe(part) for group, part in groups.items()]}


def _describe(result: Bagplot) -> dict[str, Any]:
    distances = [(row, float(result.distances[row])) for row in _furthest_first(result)]
    return {
        "n_rows": len(result.outliers),
        "median": result.median,
        "outliers": [
            {"row": result._labels[row], "distance": distance if distance < math.inf else None}
            for row, distance in distances
        ],
        **{name: getattr(result, name).vertices for name in ("bag", "fence", "loop")},
    }


def _print(result: Bagplot) -> None:
    from .._names import counted

    sample = result._cloud.sample
    places = _furthest_first(result)
    pairs = zip(sample.response_names, result.median.tolist(), strict=True)
    print(printable("Median: " + ", ".join(f"{name} = {value:.7g}" for name, value in pairs)))
    print(
        f"Outliers: {len(places):,} of {counted(len(sample), 'row')}, further from the median "
        f"than {result.factor:g} times the bag"
    )
    if places:
        cells = row_cells(sample, result._labels, places)
        for line, place in zip(cells, places, strict=True):
            line.append(f"{result.distances[place]:.2f}")
        print_table(["row", *sample.response_names, "distance"], cells)
