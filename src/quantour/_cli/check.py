"""`quantour check`: which new rows are unusual, given their covariates."""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING, Any

from .options import add_command, add_table_options, check_outputs, read_file
from .output import note, print_json, print_table, saved

if TYPE_CHECKING:
    from .._models.contour_set import ContourSet
    from .._tables.table import Table

_EXAMPLES = (
    "quantour fit people.csv --y calf --y thigh --x age --save people.qtr",
    "quantour check people.qtr newcomers.csv",
    "quantour check people.qtr newcomers.xlsx --output checked.csv",
)


def register(commands: Any) -> None:
    summary = "add to each new row the deepest tau whose region holds it"
    parser = add_command(commands, "check", summary, _EXAMPLES, run)
    parser.add_argument("model", metavar="MODEL", help="a model from 'quantour fit --save'")
    parser.add_argument("--csv", action="store_true", help="print the result as CSV")
    parser.add_argument("--output", metavar="FILE.csv", help="save the result as CSV")
    add_table_options(parser)


def run(options: argparse.Namespace) -> None:
    from .._models.saving import load

    if options.json and options.csv:
        raise ValueError("Choose --json or --csv. To get both, use --json with --output.")
    if (options.output or "").lower().endswith((".xlsx", ".xls", ".ods", ".parquet")):
        raise ValueError("--output writes CSV, which spreadsheets open. End the name with .csv.")
    check_outputs([options.model, options.file], [options.output])
    model = load(options.model)
    table = read_file(options)
    verdicts = {name: _listed(column) for name, column in model._verdicts(table).items()}
    if not model.is_exact:
        note("The model's regions are not exact, so a row may seem deeper than it is.")
    if options.output or options.csv:
        _write_csv(table, verdicts, options.output)
    if options.json:
        columns = {"row": table.rows.tolist(), **verdicts}
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        facts = {"taus": model.taus, "coverage": model.coverage, "is_exact": model.is_exact}
        print_json({"n_rows": len(rows), **facts, "rows": rows})
    elif not options.csv and not options.output:
        _print_rows(table, verdicts)
    sys.stdout.flush()
    print(_summary(verdicts["status"], model), file=sys.stderr)


def _listed(column: Any) -> list[Any]:
    return [None if value != value else value for value in column.tolist()]


def _columns(table: Table, verdicts: dict[str, list[Any]]) -> tuple[list[str], list[list[str]]]:
    """Give the rows' numbers, their cells and the verdicts, under names that do not clash."""
    from .._names import fold, value_text

    def fresh(name: str) -> str:
        return fresh(f"{name}_new") if name in map(fold, table.names) else name

    def text(name: str, value: Any) -> str:
        if value is None:
            return ""
        return f"{value:.4g}" if name == "p_value" else value_text(value)

    header = [fresh("row"), *table.names, *map(fresh, verdicts)]
    cells = [table.texts(i) for i in range(len(table.names))]
    added = [[text(name, value) for value in column] for name, column in verdicts.items()]
    return header, [list(map(str, table.rows.tolist())), *cells, *added]


def _print_rows(table: Table, verdicts: dict[str, list[Any]]) -> None:
    from .._names import shortened
    from .._tables.numbers import is_number

    header, columns = _columns(table, verdicts)
    left = [i for i, cells in enumerate(columns) if not any(map(is_number, cells[:100]))]
    columns = [[shortened(cell, 40) for cell in cells] for cells in columns]
    print_table(header, list(zip(*columns, strict=True)), left)


def _write_csv(table: Table, verdicts: dict[str, list[Any]], path: str | None) -> None:
    from .._files import replacing
    from .._tables.writing import csv_text

    header, columns = _columns(table, verdicts)
    # A spreadsheet that wrote semicolons and decimal commas expects them back.
    delimiter = ";" if table.delimiter == ";" else ","
    if delimiter == ";" and (table.decimal or table.usual_mark) == ",":
        for cells in columns[-len(verdicts) :]:
            cells[:] = [cell.replace(".", ",") for cell in cells]
    text = csv_text(header, columns, delimiter)
    if path is None:
        _print_csv(text)
        return
    with replacing(path) as stream:
        stream.write(_encoded(text))
    saved("checked rows", path)


def _encoded(text: str) -> bytes:
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _print_csv(text: str) -> None:
    """Print CSV. If the stream's encoding lacks a character, write what --output would."""
    try:
        text.encode(sys.stdout.encoding or "utf-8")
    except UnicodeEncodeError as error:
        note(f"The CSV is in UTF-8, as {sys.stdout.encoding} lacks {text[error.start]!r}.")
        sys.stdout.flush()
        sys.stdout.buffer.write(_encoded(text))
    else:
        sys.stdout.write(text)


def _summary(statuses: list[str], model: ContourSet) -> str:
    from .._names import counted, value_text
    from .._quantiles.remarks import coverage_text, share_text

    n_outside = statuses.count("outside")
    n_checked = n_outside + statuses.count("inside")
    if not n_checked:
        return "No row could be checked."
    found = f"{n_outside:,} of {counted(n_checked, 'row')} ({share_text(n_outside / n_checked)})"
    if model.coverage:
        return f"Outside the region of {coverage_text(model.coverage)}: {found}."
    widest = model[model.taus[0]]
    return (
        f"Outside every region: {found}. Of new rows like the fitted ones, expect about "
        f"{share_text(1 - widest.expected_share)} outside the widest, "
        f"tau = {value_text(widest.tau)}."
    )
