"""`quantour test`: whether each covariate matters, given the others."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .options import add_command, add_table_options, check_outputs, read_file
from .output import note, print_json, printable, saved

if TYPE_CHECKING:
    from .._inference.effects.result import EffectTest

_EXAMPLES = (
    "quantour test people.csv --y calf --y thigh --x age --x sex",
    "quantour test visits.csv --y height --y weight --x age --x sex --subject id --plot sex.png",
    "quantour test people.csv --formula 'calf + thigh ~ age * sex' --term age:sex",
)


def register(commands: Any) -> None:
    summary = "test whether each covariate changes the responses in any way, given the others"
    parser = add_command(commands, "test", summary, _EXAMPLES, run)
    add = parser.add_argument
    many: dict[str, Any] = {"action": "append", "default": []}
    add("--y", **many, metavar="COLUMN", help="a response; repeat it for each")
    add("--x", **many, metavar="COLUMN", help="a covariate, of numbers or categories; repeatable")
    add("--formula", help="in place of --y and --x: 'calf + thigh ~ log(age) * sex'")
    add("--term", **many, help="a covariate or term to test; repeatable (default: each covariate)")
    add("--subject", metavar="COLUMN", help="who each row is of, if people have several rows")
    add("--weights", metavar="COLUMN", help="the rows' weights")
    add(
        "--weighting",
        choices=("counts", "sampling"),
        help="whether weights count rows, or come from a survey (default: whole numbers count)",
    )
    add("--seed", type=int, default=0, metavar="N", help="for the resamples (default: 0)")
    add("--plot", metavar="PICTURE", help="where each effect lies: .png, .svg or .pdf")
    add_table_options(parser)


def run(options: argparse.Namespace) -> None:
    _check(options)
    from .._inference.effects.result import RESAMPLES, run_effect_test
    from .._sample.selection import select_columns, select_formula
    from .._uncertainty.observations import observe
    from .._uncertainty.resampling import Plan

    table = read_file(options)
    beside = {"weights": options.weights, "subjects": options.subject}
    if options.formula is None:
        selection = select_columns(table, options.y, options.x, **beside)
    else:
        selection = select_formula(table, options.formula, **beside)
    sample = selection.sample
    if not sample.covariate_names:
        raise ValueError("There is nothing to test. Name a covariate, as in --x sex.")
    observed = observe(sample, options.weighting, selection.subjects)
    if options.weighting is None and observed.weighting == "counts" and sample.weights.max() > 1:
        note("The weights are read as counts of rows. For a survey's, add --weighting sampling.")
    plan = Plan(RESAMPLES, options.seed)
    terms = dict.fromkeys(options.term or sample.design.names)
    tests = [run_effect_test(sample, term, observed, plan) for term in terms]
    if options.plot:
        _save_picture(tests, options.plot)
    if options.json:
        print_json(
            {
                "n_rows": len(sample),
                "n_subjects": observed.n_subjects,
                "n_resamples": RESAMPLES,
                "responses": sample.response_names,
                "covariates": sample.design.names,
                "tests": [_as_json(test) for test in tests],
            }
        )
        return
    for test in tests:
        print(*map(printable, test._lines()), "", sep="\n")
    print(observed.describe(sample))


def _check(options: argparse.Namespace) -> None:
    if options.formula is not None and (options.y or options.x):
        raise ValueError("--formula names the columns itself. Leave out --y and --x.")
    if options.formula is None and not options.y:
        raise ValueError("Name the responses, as in --y calf --y thigh, or give a --formula.")
    if options.seed < 0:
        raise ValueError("--seed takes a whole number from 0 up.")
    check_outputs([options.file], [options.plot])
    if options.plot:
        from .._plots.style import picture_format

        picture_format(options.plot)


def _as_json(test: EffectTest) -> dict[str, Any]:
    findings = [finding._asdict() for finding in test.findings]
    return {
        "term": test.term,
        "p_value": test.pvalue,
        "statistic": test.statistic,
        "findings": findings,
    }


def _save_picture(tests: Sequence[EffectTest], path: str) -> None:
    from .._plots.effects import SIZE, add_title
    from .._plots.style import file_figure, save_figure

    figure = file_figure((SIZE[0], SIZE[1] * len(tests)))
    for test, part in zip(tests, figure.subfigures(len(tests), squeeze=False).flat, strict=True):
        add_title(part, test._lines()[:2])
        test.plot(part.subplots(1, 2))
    save_figure(figure, path)
    saved("picture", path)
