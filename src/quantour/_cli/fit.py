"""`quantour fit`: contours of a table's columns."""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING, Any

from .cuts import asked_cuts
from .options import add_command, add_table_options, check_outputs, read_file, share, source_name
from .output import note, notes, saved

if TYPE_CHECKING:
    from .._models.contour_set import ContourSet
    from .._sample.sample import Sample

_DEFAULT_TAUS = (0.01, 0.1, 0.25)
_EXAMPLES = (
    "quantour fit people.csv --y calf --y thigh --plot girths.png",
    "quantour fit people.csv --y calf --y thigh --x age --x sex --report people.html",
    "quantour fit people.xlsx --y calf --y thigh --x weight --tau 0.1 --at weight=59",
    "quantour fit people.csv --y calf --y thigh --x age --coverage 0.95 --save people.qtr",
    "quantour fit people.csv --formula 'calf + thigh ~ bs(age, df=4) + sex' --save people.qtr",
)


def register(commands: Any) -> None:
    parser = add_command(
        commands, "fit", "fit quantile contours to columns of a table", _EXAMPLES, run
    )
    add = parser.add_argument_group("the model").add_argument
    many: dict[str, Any] = {"action": "append", "default": []}
    add("--y", **many, metavar="COLUMN", help="a response; repeat it for each")
    add("--x", **many, metavar="COLUMN", help="a covariate, of numbers or categories; repeatable")
    add("--formula", help="in place of --y and --x: 'calf + thigh ~ log(age) * sex'")
    add(
        "--tau",
        **many,
        type=share,
        metavar="T",
        help="a level; larger is deeper, and it is not the share of rows inside; repeatable "
        f"(default: {', '.join(map(str, _DEFAULT_TAUS))})",
    )
    add(
        "--at",
        **many,
        metavar="COLUMN=VALUE",
        help="where to cut; repeatable (default: the covariates' 0.1, 0.3, 0.5, 0.7 and 0.9 "
        "quantiles, in each category)",
    )
    add(
        "--coverage",
        **many,
        type=share,
        metavar="SHARE",
        help="a region calibrated to hold this share of new rows, such as 0.95; repeatable; "
        "contours are added only for each --tau given",
    )
    add(
        "--seed",
        type=int,
        metavar="N",
        help="picks the rows that --coverage holds out (default: 0)",
    )
    add("--weights", metavar="COLUMN", help="the rows' weights")
    add = parser.add_argument_group("files to write").add_argument
    add("--plot", metavar="PICTURE", help="a picture: .png, .svg or .pdf")
    add("--report", metavar="PAGE.html", help="an interactive page that works offline")
    add("--save", metavar="MODEL", help="the model, for 'quantour check'; it holds the fitted rows")
    add = parser.add_argument_group("large fits").add_argument
    add("--directions", type=int, metavar="N", help="solve only N directions: an outer region")
    add("--max-hyperplanes", type=_count, metavar="N", help="the limit on an exact fit's work")
    add("--jobs", type=int, metavar="N", help="threads to use; -1 for all cores")
    add_table_options(parser)


def run(options: argparse.Namespace) -> None:
    _check(options)
    from .._sample.cuts import choose_cuts, design_of
    from .._sample.screening import warn_of_faults
    from .._sample.selection import select_columns, select_formula
    from .results import save_picture, show_regions

    table = read_file(options)
    if options.formula is None:
        selection = select_columns(table, options.y, options.x, options.weights)
    else:
        selection = select_formula(table, options.formula, options.weights)
    warn_of_faults(selection)
    sample = selection.sample
    asked = asked_cuts(options.at, design_of(sample))
    at = choose_cuts(sample, asked)
    model = _fit(sample, options)
    if options.save:
        model.save(options.save)
        saved("model", options.save)
    cuts = [model._all_regions(cut) for cut in at]
    if options.plot:
        save_picture(sample, cuts, options.plot)
    if options.report:
        from .._report.controls import CommandCuts
        from .._report.page import write_report

        shown = CommandCuts(at, {name: at[0][name] for name in asked[0]} if asked else {})
        write_report(model, options.report, table, selection, source_name(options), notes(), shown)
        saved("report", options.report)
    show_regions(sample, cuts, options.json)


def _fit(sample: Sample, options: argparse.Namespace) -> ContourSet:
    from .._models.contour_set import fit_calibrated, fit_family

    effort = {
        "n_jobs": options.jobs,
        "progress": sys.stderr.isatty(),
        "directions": options.directions,
        "max_hyperplanes": options.max_hyperplanes,
    }
    if not options.coverage:
        return fit_family(sample, options.tau or _DEFAULT_TAUS, **effort)
    from .._names import listing

    model = fit_calibrated(sample, options.coverage, options.tau, options.seed or 0, **effort)
    prediction = model._prediction
    note(
        "A calibrated region holds at least its stated share of new rows like these, on average "
        f"over the covariates. Its size was set on {len(prediction.calibration.scores):,} rows "
        "held out at random."
    )
    used = prediction.tube.centre.used
    if unused := [name for i, name in enumerate(sample.covariate_names) if i not in used]:
        note(f"The calibrated region ignores {listing(unused)}: too few rows tell of it.")
    return model


def _check(options: argparse.Namespace) -> None:
    if options.formula is not None and (options.y or options.x):
        raise ValueError("--formula names the columns itself. Leave out --y and --x.")
    if options.formula is None and not options.y:
        raise ValueError("Name the responses, as in --y calf --y thigh, or give a --formula.")
    if options.seed is not None and (not options.coverage or options.seed < 0):
        raise ValueError("--seed takes a whole number from 0 up, and is used only by --coverage.")
    check_outputs([options.file], [options.plot, options.report, options.save])
    if options.plot:
        from .._plots.style import picture_format

        picture_format(options.plot)


def _count(text: str) -> int:
    try:
        return int(float(text))
    except (ValueError, OverflowError):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number, such as 2e7") from None
