"""`quantour reference`: which combinations of measurements are usual, given the covariates."""

from __future__ import annotations

import argparse
import contextlib
import re
import shlex
import sys
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from .cuts import asked_cuts
from .margins import add_margin_flags, read_standard_files, standard_files, typed_bounds
from .options import (
    add_command,
    add_table_options,
    check_csv_name,
    check_outputs,
    read_file,
    share,
    source_name,
)
from .output import note, notes, print_json, save_drawing, saved, with_missing_flag

if TYPE_CHECKING:
    from .._models.reference.model import Reference
    from .._sample.selection import Selection
    from .._tables.table import Table

_EXAMPLES = (
    "quantour reference children.csv --y height --y weight --x age --x sex --plot regions.png",
    "quantour reference children.csv --y height --y weight --x age --limits centiles.csv",
    "quantour reference visits.xlsx --y height --y weight --x age --subject id --save growth.qtr",
    "quantour reference visits.csv --y weight --x age --subject id --time age --save course.qtr",
    "quantour reference scans.csv --y 'lh_*' --x age --x site --jobs 2 --save scans.qtr",
    "quantour reference blood.csv --y lead --upper lead --coverage 0.95 --confidence 0.9",
    "quantour reference blood.csv --y iron --y lead --x age --report blood.html --no-rows",
)
_SIDES = ("upper", "lower", "both")
# The library's messages name its own arguments and methods.
_FLAG_WORDS = {
    "See diagnose().": "--plot-diagnosis shows where.",
    "with plot_centiles()": "with --plot-centiles",
    "widen it with a confidence": "widen it with --confidence",
    "a lower coverage or confidence": "a lower --coverage or --confidence",
    "a lower coverage": "a lower --coverage",
    "add it as a covariate": "add it with --x",
    "make it a covariate": "make it a covariate with --x",
    "widen bounds=": "widen --bounds",
    "with missing=.": "with --missing.",
    "with missing=,": "with --missing,",
    "that the formula lacks": "that --x lacks",
    "pass partial=True": "add --partial",
    "subjects=": "--subject",
    "time=": "--time",
    "the formula has": "--y names",
    "Write a * b to insist on one.": "Write a * b in --formula to insist on one.",
    "pass keep_all=True": "add --keep-all",
    "set_aside lists them": "--json lists them",
}


def register(commands: Any) -> None:
    summary = "learn which measurements are usual, given the covariates, and who is unusual"
    parser = add_command(commands, "reference", summary, _EXAMPLES, run)
    add = parser.add_argument_group("the reference").add_argument
    columns: dict[str, Any] = {"action": "append", "default": [], "metavar": "COLUMN"}
    add("--y", **columns, help="a measurement, or a pattern such as 'lh_*'; repeatable")
    add("--x", **columns, help="a covariate; 'C(site)' reads numbers as categories; repeatable")
    add("--formula", help="in place of --y and --x: 'height + weight ~ age + C(site)'")
    add("--keep-all", action="store_true", help="fit codes, slips and copies of rows too")
    add(
        "--coverage",
        action="append",
        type=share,
        metavar="SHARE",
        help="the share of people in a region; repeatable; the widest decides who is outside "
        "(default: 0.5, 0.9, 0.95)",
    )
    add(
        "--confidence",
        type=share,
        metavar="SHARE",
        help="widen the regions, to hold their coverage with this confidence",
    )
    add("--subject", metavar="COLUMN", help="who each row is of, if people have several rows")
    add("--time", metavar="COLUMN", help="when each visit was, for 'quantour check --follow'")
    add("--weights", metavar="COLUMN", help="how much of the population each row stands for")
    add("--upper", **columns, help="a measurement of which only high values are unusual")
    add("--lower", **columns, help="a measurement of which only low values are unusual")
    add("--both", **columns, help="count both sides, even if many values are at a detection limit")
    add_margin_flags(add)
    add(
        "--partial",
        action=argparse.BooleanOptionalAction,
        help="use and judge rows that lack some measurements (default: beyond six measurements)",
    )
    add("--jobs", type=int, metavar="N", help="measurements to fit at once; -1 for all cores")
    add("--seed", type=int, default=0, metavar="N", help="deals the folds (default: 0)")
    add(
        "--at",
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="where to print and draw the limits; repeatable (default: typical values)",
    )
    add(
        "--interval",
        type=share,
        metavar="SHARE",
        help="also give the limits' own confidence intervals, such as 0.9",
    )
    add = parser.add_argument_group("files to write (a picture is .png, .svg or .pdf)").add_argument
    add(
        "--plot",
        metavar="PICTURE",
        help="the regions, over the people; for a panel, people by measurements",
    )
    add("--plot-centiles", metavar="PICTURE", help="each measurement's centile curves")
    add(
        "--plot-diagnosis",
        metavar="PICTURE",
        help="the coverage and the tails along each covariate",
    )
    add("--plot-worms", metavar="PICTURE", help="each measurement's worm plots")
    add(
        "--draw",
        **columns,
        help="a measurement or pattern to draw, leaving out the rest; repeatable",
    )
    add("--report", metavar="PAGE.html", help="an interactive page that works offline")
    add("--no-rows", action="store_true", help="leave every individual's data out of the page")
    add("--limits", metavar="TABLE.csv", help="the table of centiles over a grid of covariates")
    add("--save", metavar="MODEL", help="the reference, for 'quantour check'; it holds no row")
    add_table_options(parser)


def run(options: argparse.Namespace) -> None:
    _check(options)
    from . import reference_results as results

    table = read_file(options)
    selection = _select(table, options)
    at = asked_cuts(options.at, selection.sample.design)
    reference = _fit(table, selection, options)
    cuts = results.screen_cuts(reference, at)
    if options.save:
        reference.save(options.save)
        saved("reference", options.save)
    if options.limits:
        results.save_limits(reference, at, table, options.limits)
    _save_pictures(reference, at, options)
    if options.report:
        from .._report.reference.page import write_reference_page

        write_reference_page(
            reference,
            options.report,
            table,
            source=source_name(options),
            notes=notes(),
            with_rows=not options.no_rows,
            at=at,
        )
        saved("page", options.report)
    if options.json:
        print_json(results.as_json(reference, cuts, with_flags, options.interval))
    else:
        results.show(reference, at, table, with_flags, options.interval)


def with_flags(text: str) -> str:
    """Reword one of the library's messages for the command."""
    for words, flag_words in _FLAG_WORDS.items():
        text = text.replace(words, flag_words)
    text = with_missing_flag(text)
    sides = r"""pass sides=\{(['"])(.*)\1: 'both'\}"""
    return re.sub(sides, lambda found: f"add --both {shlex.quote(found[2])}", text)


def _check(options: argparse.Namespace) -> None:
    if options.formula is not None and (options.y or options.x):
        raise ValueError("--formula names the columns itself. Leave out --y and --x.")
    if options.formula is None and not options.y:
        raise ValueError("Name the measurements, as in --y height --y weight, or give a --formula.")
    if options.seed < 0:
        raise ValueError("--seed takes a whole number from 0 up.")
    if options.no_rows and not options.report:
        raise ValueError(
            "--no-rows changes only the page. Add --report PAGE.html, or leave it out."
        )
    check_csv_name("--limits", options.limits)
    pictures = [options.plot, options.plot_centiles, options.plot_diagnosis, options.plot_worms]
    if options.draw and not (options.plot or options.plot_centiles or options.plot_worms):
        raise ValueError("--draw needs --plot, --plot-centiles or --plot-worms. Add one.")
    check_outputs(
        [options.file, *standard_files(options).values()],
        [*pictures, options.report, options.limits, options.save],
    )
    for picture in filter(None, pictures):
        from .._plots.style import picture_format

        picture_format(picture)


def _select(table: Table, options: argparse.Namespace) -> Selection:
    from .._sample.screening import without_faults
    from .._sample.selection import select_columns, select_formula

    options.partial = _takes_gaps(table, options)
    how = {"subjects": options.subject, "censored": True, "partial": options.partial}
    if options.formula is None:
        selection = select_columns(table, options.y, options.x, options.weights, **how)
    else:
        selection = select_formula(table, options.formula, options.weights, **how)
    with _in_flags():
        return without_faults(selection, options.keep_all, options.jobs)


def _takes_gaps(table: Table, options: argparse.Namespace) -> bool:
    from .._formulas.formula import parse_formula
    from .._models.reference.arguments import check_cells, takes_gaps
    from .._names import expanded

    reserved = [name for name in (options.weights, options.subject) if name]
    if options.formula is None:
        count = len(expanded(options.y, table.names, [*options.x, *reserved]))
    else:
        count = len(parse_formula(options.formula, table.names, reserved).responses)
    check_cells(len(table.rows), count)
    return takes_gaps(options.partial, count)


@contextlib.contextmanager
def _in_flags() -> Iterator[None]:
    """Reword the library's warnings and errors for the command."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: note(with_flags(str(message)))
            yield
    except ValueError as error:
        raise ValueError(with_flags(str(error))) from None


def _fit(table: Table, selection: Selection, options: argparse.Namespace) -> Reference:
    from .._models.reference.making import make_reference
    from .._models.reference.task import DEFAULT_COVERAGES, Request

    sides = _sides(selection.sample.response_names, options)
    with _in_flags():
        request = Request(
            options.coverage or DEFAULT_COVERAGES,
            options.weights,
            options.subject,
            sides=sides,
            confidence=options.confidence,
            rng=options.seed,
            bounds=typed_bounds(options),
            standards=read_standard_files(options),
            partial=options.partial,
            n_jobs=options.jobs,
            time=options.time,
            progress=sys.stderr.isatty(),
        )
        reference = make_reference(table, selection, request)
    # The page and the file repeat these notes.
    account = reference._view.account
    account.notes[:] = map(with_flags, account.notes)
    return reference


def _sides(names: tuple[str, ...], options: argparse.Namespace) -> dict[str, str]:
    from .._names import expanded, find_name

    sides: dict[str, str] = {}
    for side in _SIDES:
        try:
            typed = expanded(getattr(options, side), names)
            chosen = [names[find_name(name, names, "response")] for name in typed]
        except ValueError as error:
            raise ValueError(f"--{side} takes one of the --y columns. {error}") from None
        for name in chosen:
            if sides.setdefault(name, side) != side:
                raise ValueError(f"{name!r} has both --{sides[name]} and --{side}. Keep one.")
    return sides


def _save_pictures(reference: Reference, at: Any, options: argparse.Namespace) -> None:
    from .._models.reference.arguments import MOST_FOR_DEPTH

    if options.no_rows and (options.plot or options.plot_centiles):
        note("--no-rows changes only the page. The pictures show each person as a dot.")
    if options.no_rows and options.plot_diagnosis:
        note("--no-rows changes only the page. The diagnosis's picture can show other columns.")
    drawn, diagnosis = options.draw or None, reference.diagnose()
    if not drawn and len(reference.names) > MOST_FOR_DEPTH:
        at = None  # People by responses have no cut, and --at is for the limits too.
    drawings = [
        (options.plot, lambda figure: reference._draw(figure, at, None, drawn)),
        (
            options.plot_centiles,
            lambda figure: reference._draw_centiles(figure, None, drawn, options.interval),
        ),
        (options.plot_diagnosis, diagnosis._draw),
        (options.plot_worms, lambda figure: diagnosis._draw_worms(figure, drawn)),
    ]
    for path, draw in drawings:
        if path:
            with _in_flags():
                save_drawing(draw, path)
