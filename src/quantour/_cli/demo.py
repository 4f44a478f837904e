"""`quantour demo`: a first result on the Palmer penguins, with no file needed."""

from __future__ import annotations

import argparse
import csv
import sys
from typing import Any

from .options import add_command, check_outputs

_RESPONSES = {"bill_length_mm": "bill length (mm)", "bill_depth_mm": "bill depth (mm)"}
_COVARIATES = {"body_mass_g": "mass (g)"}
_TAUS = (0.05, 0.25)
_READING = """
Each region holds the central bills among penguins of that mass. Heavier birds have longer
and shallower bills. tau is not the share of rows inside, so the table gives both.
Data: the Palmer penguins (Gorman, Williams and Fraser 2014; CC0).

Next, your own table:  quantour fit FILE --y A --y B --x C --report page.html"""


def register(commands: Any) -> None:
    parser = add_command(
        commands,
        "demo",
        "show how penguins' bills vary with their mass",
        ["quantour demo", "quantour demo --plot penguins.pdf"],
        run,
    )
    parser.add_argument(
        "--plot",
        default="quantour-demo.png",
        metavar="PICTURE",
        help="where to save the picture (default: %(default)s)",
    )


def run(options: argparse.Namespace) -> None:
    from importlib.resources import files

    from .._models.contour_set import fit_family
    from .._plots.style import picture_format
    from .._sample.cuts import choose_cuts
    from .._sample.sample import make_sample, relabelled
    from .results import save_picture, show_regions

    check_outputs([], [options.plot])
    picture_format(options.plot)
    # The table is known to be clean, and the general reader would slow the start.
    text = (files("quantour._data") / "penguins.csv").read_text(encoding="utf-8")
    birds = list(csv.DictReader(text.splitlines()))
    Y, X = ([[float(b[key]) for key in keys] for b in birds] for keys in (_RESPONSES, _COVARIATES))
    sample = relabelled(
        make_sample(Y, X),
        response_names=tuple(_RESPONSES.values()),
        covariate_names=tuple(_COVARIATES.values()),
    )
    model = fit_family(sample, _TAUS)
    cuts = [model.regions(cut) for cut in choose_cuts(sample)]
    show_regions(sample, cuts, options.json)
    if not options.json:
        print(_READING, end="\n\n")
    sys.stdout.flush()
    save_picture(sample, cuts, options.plot, "Penguins' bills at five body masses")
