"""`quantour check`: which new rows are unusual, by a saved reference or saved contours."""

from __future__ import annotations

import argparse
import sys
import warnings
from typing import TYPE_CHECKING, Any, NamedTuple

from .details import as_records, find_details, print_details, write_details
from .options import add_command, add_table_options, check_csv_name, check_outputs, read_file
from .output import finite, note, print_json, print_table, save_drawing, write_csv
from .screen import print_fitted

if TYPE_CHECKING:
    from .._models.contour_set import ContourSet
    from .._models.reference.model import Reference
    from .._tables.table import Table

_EXAMPLES = (
    "quantour reference people.csv --y calf --y thigh --x age --save people.qtr",
    "quantour check people.qtr newcomers.csv",
    "quantour check people.qtr newcomers.xlsx --output checked.csv",
    "quantour check course.qtr visits.csv --follow",
)
_MOST_SHOWN = 6  # The cells of more responses are the first to give way on the screen.
_FORMS = {"p_value": ".4g", "deepest_tau": ".10g", "centile": ".2f"}  # Other numbers are scores.


class _Checked(NamedTuple):
    verdicts: dict[str, list[Any]]
    facts: dict[str, Any]  # About the model, for JSON.
    region: str  # What a row is outside of.
    remark: str = ""


def register(commands: Any) -> None:
    summary = "say of each new row whether a saved model finds it unusual"
    parser = add_command(commands, "check", summary, _EXAMPLES, run)
    parser.add_argument(
        "model", metavar="MODEL", help="from the --save of 'quantour reference' or 'quantour fit'"
    )
    parser.add_argument("--csv", action="store_true", help="print the result as CSV")
    parser.add_argument("--output", metavar="FILE.csv", help="save the result as CSV")
    parser.add_argument(
        "--details",
        action="store_true",
        help="a line for each measurement of each row: its z, its centile and that row's limits",
    )
    parser.add_argument(
        "--follow",
        action="store_true",
        help="judge each visit given that person's earlier ones; the reference needs a --time",
    )
    parser.add_argument(
        "--plot",
        metavar="PICTURE",
        help="one row's profile, several rows by measurements, or with --follow people's paths; "
        "as .png, .svg or .pdf",
    )
    add_table_options(parser)


def run(options: argparse.Namespace) -> None:
    from .._models.reference.model import Reference
    from .._models.saving import load

    if options.json and options.csv:
        raise ValueError("Choose --json or --csv. To get both, use --json with --output.")
    check_csv_name("--output", options.output)
    check_outputs([options.model, options.file], [options.output, options.plot])
    if options.plot:
        from .._plots.style import picture_format

        picture_format(options.plot)
    model = load(options.model)
    table = read_file(options, _column_names(model))
    is_reference = isinstance(model, Reference)
    for flag in ("details", "plot"):
        if getattr(options, flag) and not is_reference:
            raise ValueError(f"--{flag} needs a model from 'quantour reference'. Leave it out.")
    if options.follow and not (is_reference and model._view.visit_columns):
        raise ValueError(
            "--follow needs a model that knows how people change. Fit one with "
            "'quantour reference --subject COLUMN --time COLUMN'."
        )
    checked = (
        _by_reference(model, table, options.follow) if is_reference else _by_contours(model, table)
    )
    verdicts = checked.verdicts
    details = find_details(model, table, options.follow) if options.details else None
    if details and (options.output or options.csv):
        write_details(model, table, verdicts["status"], details, options.output)
    elif options.output or options.csv:
        is_number = [False] * (1 + len(table.names)) + [name != "reason" for name in verdicts]
        write_csv(*_columns(table, verdicts), is_number, table, options.output, "checked rows")
    if options.json:
        columns = {"row": table.rows.tolist(), **verdicts}
        cells = zip(*map(finite, columns.values()), strict=True)
        rows = [dict(zip(columns, row, strict=True)) for row in cells]
        for position, row in enumerate(rows if details else ()):
            row["details"] = as_records(model, details or {}, position)
        print_json({"n_rows": len(rows), **checked.facts, "rows": rows})
    elif details and not options.csv and not options.output:
        print_details(model, table, verdicts["status"], details)
    elif not options.csv and not options.output:
        _print_rows(table, verdicts, model if is_reference else None)
    if options.plot:
        with warnings.catch_warnings():  # The verdicts have given the notes on these rows.
            warnings.simplefilter("ignore")
            draw = model._draw_centiles if options.follow else model._draw_profile
            save_drawing(lambda figure: draw(figure, table), options.plot)
    sys.stdout.flush()
    print(_summary(checked), file=sys.stderr)


def _column_names(model: Any) -> list[str]:
    from .._sample.cuts import design_of

    design = model._parts.design if hasattr(model, "_parts") else design_of(model._sample)
    return [*design.response_columns, *design.names]


def _by_reference(model: Reference, table: Table, follows: bool) -> _Checked:
    from .._models.reference.arguments import percent

    verdicts = model._view.verdicts(table, follows)
    columns = {name: _listed(column) for name, column in verdicts.items()}
    confidence = model._view.account.confidence
    facts = {"coverage": model.coverage, "confidence": confidence, "is_exact": model.is_exact}
    region = f"the {percent(model.coverage[-1])} region" + ", given the earlier visits" * follows
    return _Checked(columns, facts, region)


def _by_contours(model: ContourSet, table: Table) -> _Checked:
    from .._names import share_text, value_text
    from .._quantiles.remarks import coverage_text

    columns = {name: _listed(column) for name, column in model._verdicts(table).items()}
    if not model.is_exact:
        note("The model's regions are not exact, so a row may seem deeper than it is.")
    facts = {"taus": model.taus, "coverage": model.coverage, "is_exact": model.is_exact}
    if model.coverage:
        return _Checked(columns, facts, f"the region of {coverage_text(model.coverage)}")
    widest = model[model.taus[0]]
    remark = (
        f" Of new rows like the fitted ones, expect about {share_text(1 - widest.expected_share)} "
        f"outside the widest, tau = {value_text(widest.tau)}."
    )
    return _Checked(columns, facts, "every region", remark)


def _listed(column: Any) -> list[Any]:
    return [None if value != value else value for value in column.tolist()]


def _columns(table: Table, verdicts: dict[str, list[Any]]) -> tuple[list[str], list[list[str]]]:
    """Give the rows' numbers, their cells and the verdicts, under names that do not clash."""
    from .._names import fold

    def fresh(name: str) -> str:
        return fresh(f"{name}_new") if fold(name) in map(fold, table.names) else name

    def text(name: str, value: Any) -> str:
        if value is None:
            return ""
        return format(value, _FORMS.get(name, "z.3f")) if isinstance(value, float) else str(value)

    header = [fresh("row"), *table.names, *map(fresh, verdicts)]
    cells = [table.texts(i) for i in range(len(table.names))]
    added = [[text(name, value) for value in column] for name, column in verdicts.items()]
    return header, [list(map(str, table.rows.tolist())), *cells, *added]


def _print_rows(table: Table, verdicts: dict[str, list[Any]], reference: Reference | None) -> None:
    from .._names import counted, shortened
    from .._tables.numbers import is_number

    header, columns = _columns(table, verdicts)
    left = [i for i, cells in enumerate(columns) if not any(map(is_number, cells[:100]))]
    for cells in columns[: -len(verdicts)]:
        cells[:] = [shortened(cell, 40) for cell in cells]
    if reference is None:
        print_table(header, list(zip(*columns, strict=True)), left)
        return
    added = {name: place for place, name in enumerate(verdicts, 1 + len(table.names))}
    design = reference._view.design
    values, covariates = (
        {1 + table.names.index(table.name(name)) for name in names if table.has(name)}
        for names in (design.response_columns, [*design.names, *reference._view.visit_columns])
    )
    scores = {place for name, place in added.items() if name.endswith("_z")}
    # The first column is likely to say who a row is.
    others = sorted(set(range(len(table.names), 1, -1)) - values - covariates, reverse=True)
    spare = [*([place] for place in others), scores, values]
    if len(values) > _MOST_SHOWN:
        spare = [scores | values, *spare]
    spare += [
        [added["extrapolated"]],
        *([place] for place in sorted(covariates, reverse=True)),
        [1],
    ]
    if hidden := print_fitted(header, columns, spare, left, added["reason"]):
        note(f"{counted(hidden, 'column')} did not fit. See --details, --csv or --output.")


def _summary(checked: _Checked) -> str:
    from .._names import counted, share_text

    statuses = checked.verdicts["status"]
    n_outside = statuses.count("outside")
    n_checked = n_outside + statuses.count("inside")
    if not n_checked:
        return "No row could be checked."
    found = f"{n_outside:,} of {counted(n_checked, 'row')} ({share_text(n_outside / n_checked)})"
    return f"Outside {checked.region}: {found}.{checked.remark}"
