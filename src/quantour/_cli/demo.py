"""`quantour demo`: a first result on the Palmer penguins, with no file needed."""

from __future__ import annotations

import argparse
import sys
from typing import Any

from .options import add_command, check_outputs

_RESPONSES = {"bill_length_mm": "bill length (mm)", "bill_depth_mm": "bill depth (mm)"}
_COVARIATES = {"body_mass_g": "mass (g)"}
_TAUS = (0.05, 0.25)
_READING = """
Each region holds the central bills among penguins of that mass. Heavier birds have longer
and shallower bills. tau is not the share of rows inside, so the table gives that too.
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
    from .._models.contour_set import quantile_contours
    from .._plots.style import picture_format
    from .._sample.cuts import choose_cuts
    from ..datasets import load_penguins
    from .results import save_picture, show_regions

    check_outputs([], [options.plot])
    picture_format(options.plot)
    birds = load_penguins().rename(columns=_RESPONSES | _COVARIATES)
    model = quantile_contours(birds[[*_RESPONSES.values()]], _TAUS, birds[[*_COVARIATES.values()]])
    sample = model._sample
    cuts = [model.regions(cut) for cut in choose_cuts(sample)]
    show_regions(sample, cuts, options.json)
    if not options.json:
        print(_READING, end="\n\n")
    sys.stdout.flush()
    save_picture(sample, cuts, options.plot, "Penguins' bills at five body masses")
