"""`quantour adapt`: a saved reference, for a new site or device."""

from __future__ import annotations

import argparse
import warnings
from typing import TYPE_CHECKING, Any

from .options import add_command, add_table_options, check_outputs, read_file
from .output import note, print_json, saved
from .reference import with_flags
from .screen import print_wrapped

if TYPE_CHECKING:
    from .._models.reference.model import Reference

_EXAMPLES = (
    "quantour adapt published.qtr our_healthy_people.csv --save ours.qtr",
    "quantour check ours.qtr our_patients.csv",
)
_KEYS = ("site", "people", "set_aside", "at", "moves")


def register(commands: Any) -> None:
    summary = "adapt a saved reference to a new site or device, on some of its healthy people"
    parser = add_command(commands, "adapt", summary, _EXAMPLES, run)
    parser.add_argument("model", metavar="MODEL", help="from the --save of 'quantour reference'")
    parser.add_argument(
        "--save", metavar="NEW", help="the adapted reference, for 'quantour check'; it holds no row"
    )
    parser.add_argument("--report", metavar="PAGE.html", help="its page, which holds no row either")
    add_table_options(parser)


def run(options: argparse.Namespace) -> None:
    from .._models.reference.model import Reference
    from .._models.saving import load

    check_outputs([options.model, options.file], [options.save, options.report])
    model = load(options.model)
    if not isinstance(model, Reference):
        raise ValueError(
            f"{options.model} holds contours, and only a reference can be adapted. Make one with "
            "'quantour reference'."
        )
    design = model._view.design
    table = read_file(options, [*design.response_columns, *design.names])
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: note(_worded(str(message)))
            adapted = model.adapt(table)
    except ValueError as error:
        raise ValueError(with_flags(str(error))) from None
    if options.save:
        adapted.save(options.save)
        saved("adapted reference", options.save)
    else:
        note("Nothing was saved. Add --save NEW to keep the adapted reference.")
    if options.report:
        from .._report.reference.page import write_reference_page

        write_reference_page(adapted, options.report, table, with_rows=False)
        saved("page", options.report)
    if options.json:
        print_json(_as_json(adapted))
    else:
        _show(adapted)


def _worded(text: str) -> str:
    return with_flags(text.removesuffix(" See diagnose()."))


def _as_json(adapted: Reference) -> dict[str, Any]:
    record, diagnosis = adapted._view.account.adaptation or {}, adapted.diagnose()
    findings = list(map(with_flags, diagnosis.findings))
    return {key: record[key] for key in _KEYS} | {
        "is_adequate": diagnosis.is_adequate,
        "findings": findings,
    }


def _show(adapted: Reference) -> None:
    from .._models.reference.moves import move_lines
    from .reference_results import print_limits, screen_cuts

    view = adapted._view
    print_wrapped([f"Reference for {view.headline()}.", ""])
    heading, *lines = move_lines(view.account.adaptation or {})
    print_wrapped([heading])
    print_wrapped(lines, indent="  ")
    print_wrapped(["", *with_flags(repr(adapted.diagnose())).split("\n"), ""])
    cuts = screen_cuts(adapted, None)
    print_limits(adapted, cuts if len(view.names) <= len(cuts) else cuts[len(cuts) // 2 :][:1])
