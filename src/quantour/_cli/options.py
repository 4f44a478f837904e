"""What the subcommands share: their frame, the options for tables, and checks on paths."""

from __future__ import annotations

import argparse
import os
import re
import sys
import textwrap
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from numpy import ndarray

    from .._sample.sample import Sample
    from .._tables.table import Table

_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


class _Once(argparse.Action):
    """Store an option's value. Where argparse would keep the last of several, refuse them."""

    def __call__(
        self, parser: Any, namespace: argparse.Namespace, value: Any, flag: str | None = None
    ) -> None:
        given = vars(namespace).setdefault("_given", {})
        if given.setdefault(self.dest, value) != value:
            parser.error(
                f"{flag} is given twice, as {given[self.dest]!r} and {value!r}, but takes one "
                "value. Keep one, or run the command once for each."
            )
        setattr(namespace, self.dest, value)


def add_command(
    commands: Any,
    name: str,
    summary: str,
    examples: Sequence[str],
    run: Callable[[argparse.Namespace], None],
) -> argparse.ArgumentParser:
    """Add a subcommand that has examples in its help and takes --json."""
    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=summary,
        description=textwrap.fill(f"{summary[0].upper()}{summary[1:]}.", 78),
        epilog="examples:\n" + "\n".join(f"  {example}" for example in examples),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    for action in (None, "store"):
        parser.register("action", action, _Once)  # type: ignore[arg-type]
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.set_defaults(run=run)
    return parser


def add_table_options(parser: argparse.ArgumentParser) -> None:
    """Add the FILE argument and the options that settle how it is read."""
    parser.add_argument(
        "file",
        metavar="FILE",
        help="a CSV, TSV, xlsx, Parquet, SPSS, Stata or SAS file, or - for standard input",
    )
    parser.add_argument(
        "--missing",
        action="append",
        default=[],
        metavar="[COLUMN=]VALUE",
        help="a value that means 'missing', such as 999, in every column or in one; repeatable",
    )
    group = parser.add_argument_group("reading the file (worked out from the file if not given)")
    group.add_argument("--sheet", metavar="NAME", help="a workbook's sheet, by name or number")
    group.add_argument("--header-row", type=int, metavar="N", help="the row of column names")
    group.add_argument(
        "--delimiter", type=_delimiter, metavar="MARK", help="one character, tab or space"
    )
    group.add_argument("--decimal", type=_decimal, metavar="MARK", help="point or comma")
    group.add_argument("--date-order", choices=("dmy", "mdy"), help="for dates such as 03/04/2024")
    group.add_argument("--encoding", metavar="NAME", help="such as utf-8 or cp1250")


def read_file(options: argparse.Namespace, wanted: Sequence[str] = ()) -> Table:
    """Read the table that `add_table_options` describes. A model may name `wanted` columns."""
    from .._tables.readers import read_table

    if options.file == "-" and sys.stdin and sys.stdin.isatty():
        print("Reading the table from the keyboard; end it with Ctrl-D.", file=sys.stderr)
    table = read_table(
        options.file,
        sheet=options.sheet,
        encoding=options.encoding,
        delimiter=options.delimiter,
        decimal=options.decimal,
        header_row=options.header_row,
        date_order=options.date_order,
        wanted=[*wanted, *_typed_names(options)],
    )
    for typed in options.missing:
        column, _, value = typed.rpartition("=")
        is_for_all = not column.strip("<> ")  # As in <=0.5.
        table = table.with_missing([typed] if is_for_all else {column.strip(): [value]})
    return table


def _typed_names(options: argparse.Namespace) -> list[str]:
    """Give the words of the command that may be the names of columns."""
    names = [*getattr(options, "y", ()), *getattr(options, "x", ())]
    terms = " ".join([getattr(options, "formula", None) or "", *(x for x in names if "(" in x)])
    return names + [word.strip("`") for word in re.findall(r"`[^`]*`|[^\W\d][\w.]*", terms)]


def source_name(options: argparse.Namespace) -> str:
    """Name the table that was read, without its folder."""
    return "standard input" if options.file == "-" else str(os.path.basename(options.file))


def read_responses(
    table: Table, names: Sequence[str], weights: str | None = None
) -> tuple[Sample, ndarray]:
    """Give the complete rows of numeric columns as a sample of any rank, and their numbers."""
    from .._sample.selection import select_columns

    selection = select_columns(table, names, (), weights, full_rank=False)
    return selection.sample, selection.rows


def check_outputs(inputs: Sequence[str], outputs: Sequence[str | None]) -> None:
    """Refuse, before any work is done, a path that cannot be written or that is in use."""
    taken = {os.path.realpath(path): "an input" for path in inputs if path != "-"}
    for path in outputs:
        if path is None:
            continue
        if os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path):
            continue
        real = os.path.realpath(path)
        if real in taken:
            raise ValueError(f"{path} is also {taken[real]}. Choose another name.")
        if os.path.isdir(real):
            raise ValueError(f"{path!r} is a folder. Give the name of a file.")
        if not os.path.isdir(os.path.dirname(real)):
            raise ValueError(f"The folder of {path} does not exist. Create it, or choose another.")
        if not os.access(real if os.path.exists(real) else os.path.dirname(real), os.W_OK):
            raise ValueError(f"You may not write to {path}. Choose another place.")
        taken[real] = "another output"


def check_csv_name(flag: str, path: str | None) -> None:
    if (path or "").lower().endswith((".xlsx", ".xls", ".ods", ".parquet")):
        raise ValueError(f"{flag} writes CSV, which spreadsheets open. End the name with .csv.")


def share(text: str) -> float:
    """Read an option's number between 0 and 1."""
    from fractions import Fraction

    try:
        value = float(Fraction(text.replace(",", ".")))
    except (ValueError, ArithmeticError):
        value = -1
    if not 0 < value < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number between 0 and 1, such as 0.1")
    return value


def _delimiter(text: str) -> str:
    mark = _DELIMITERS.get(text.lower(), text)
    if len(mark) != 1 or mark in '"\r\n' or not mark.isascii():
        raise argparse.ArgumentTypeError(f"{text!r} is not one plain character, tab or space")
    return mark


def _decimal(text: str) -> str:
    if text.lower() not in _DECIMALS:
        raise argparse.ArgumentTypeError(f"{text!r} is neither point nor comma")
    return _DECIMALS[text.lower()]
