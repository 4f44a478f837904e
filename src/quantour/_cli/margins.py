"""The flags of `quantour reference` that say what is known of one measurement."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .._tables.table import Table


def add_margin_flags(add: Any) -> None:
    add(
        "--bounds",
        action="append",
        default=[],
        metavar="COLUMN=LOW:HIGH",
        help="the least and the most that a measurement can be; leave out an open end; repeatable",
    )
    add(
        "--standard",
        action="append",
        default=[],
        metavar="COLUMN=TABLE",
        help="take a measurement's centiles from a file of the covariates and L, M, S; repeatable",
    )


def typed_bounds(options: argparse.Namespace) -> dict[str, tuple[float | None, float | None]]:
    found = {}
    for typed in options.bounds:
        column, _, ends = typed.rpartition("=")
        try:
            low, high = (float(end) if end.strip() else None for end in ends.split(":"))
        except ValueError:
            column = ""
        if not column:
            raise ValueError(
                f"--bounds takes COLUMN=LOW:HIGH, as in words=0:30 or dose=0: ; got {typed!r}."
            )
        found[column.strip()] = low, high
    return found


def standard_files(options: argparse.Namespace) -> dict[str, str]:
    found = {}
    for typed in options.standard:
        column, _, path = typed.partition("=")
        if not column or not path:
            raise ValueError(f"--standard takes COLUMN=TABLE, as in height=lms.csv; got {typed!r}.")
        found[column.strip()] = path
    return found


def read_standard_files(options: argparse.Namespace) -> dict[str, Table]:
    from .._tables.readers import read_table

    return {column: read_table(path) for column, path in standard_files(options).items()}
