"""`quantour demo`: a first reference, on children's growth, with no file needed."""

from __future__ import annotations

import argparse
import sys
from typing import Any

from .options import add_command, check_outputs
from .output import print_json, save_drawing

_CAVEAT = "An example, not a clinical standard"
_UNITS = {"height": "height (cm)", "weight": "weight (kg)"}
_AGES = [4, 8, 12]
_CHILD = {"age": 8, "sex": "female", "height": 138, "weight": 22}
_QUESTION = """\
Is this child unusual? A girl of {age} is {height} cm tall and weighs {weight} kg.
Each is within its own limits: height has z = {height_z:+.1f}, and weight z = {weight_z:+.1f}.
Together they are {status} the 95% region, at centile {centile:.1f}:
{reason}.

{caveat}. Data: NHANES 2017–2018 (United States; public domain).
Next, your own table:  quantour reference FILE --y A --y B --x C --report page.html
"""
_PENGUIN_RESPONSES = {"bill_length_mm": "bill length (mm)", "bill_depth_mm": "bill depth (mm)"}
_PENGUIN_COVARIATES = {"body_mass_g": "mass (g)"}
_PENGUIN_TAUS = (0.05, 0.25)


def register(commands: Any) -> None:
    examples = ["quantour demo", "quantour demo --plot growth.pdf"]
    parser = add_command(commands, "demo", "show a reference for children's growth", examples, run)
    parser.add_argument(
        "--plot",
        default="quantour-demo.png",
        metavar="PICTURE",
        help="where to save the picture (default: %(default)s)",
    )


def run(options: argparse.Namespace) -> None:
    import pandas as pd

    from .._models.reference.making import reference
    from .._plots.reference.regions import plot_regions
    from .._plots.style import picture_format
    from ..datasets import load_children
    from . import reference_results as results

    check_outputs([], [options.plot])
    picture_format(options.plot)
    growth = reference("height + weight ~ age + sex", load_children())
    child = pd.DataFrame(_CHILD, index=["this girl"])
    cuts = results.screen_cuts(growth, {"age": _AGES})
    if options.json:
        print_json(_penguin_contours() | {"reference": results.as_json(growth, cuts, str)})
    else:
        print(f"Reference for {growth._view.headline()}.\n{growth.diagnose()}\n")
        results.print_limits(growth, cuts)
        verdict = growth.check(child).iloc[0]
        print("\n" + _QUESTION.format(**_CHILD, **verdict, caveat=_CAVEAT))
    sys.stdout.flush()

    scene = growth._scene({"age": _AGES, "sex": "female"}, child)
    panels = [panel._replace(names=tuple(_UNITS.values())) for panel in scene.panels]
    scene = scene._replace(panels=panels, caption=f"{_CAVEAT}. {scene.caption}")
    title = "Her height is usual, and so is her weight. Together they are not."
    save_drawing(lambda figure: plot_regions(scene, figure, title), options.plot)


def _penguin_contours() -> dict[str, Any]:
    """What `--json` has always held, and programs may read: `quantour fit` on the penguins."""
    from .._models.contour_set import quantile_contours
    from .._sample.cuts import choose_cuts
    from ..datasets import load_penguins
    from .results import regions_json

    birds = load_penguins().rename(columns=_PENGUIN_RESPONSES | _PENGUIN_COVARIATES)
    bills, mass = birds[[*_PENGUIN_RESPONSES.values()]], birds[[*_PENGUIN_COVARIATES.values()]]
    model = quantile_contours(bills, _PENGUIN_TAUS, mass)
    return regions_json(model._sample, [model.regions(cut) for cut in choose_cuts(model._sample)])
