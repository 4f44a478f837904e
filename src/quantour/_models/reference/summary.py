"""What a reference is and how it was made, in words."""

import textwrap

from ..._names import counted, joined, value_text
from ..._reference.margins.adapted import AdaptedMargin
from ..._reference.margins.fitted import FittedMargin
from ..._reference.margins.margin import Margin
from ..._reference.margins.resolution import Resolution
from ..._reference.margins.standard import StandardMargin
from ..._reference.panel import Panel
from . import panels
from .arguments import MOST_FOR_DEPTH, percent
from .diagnosis import Diagnosis
from .moves import adapted_clause, move_lines
from .parts import Parts

SCALES = {1.0: "as it is", 0.5: "by its square root", 0.0: "by its logarithm"}
_CURVES = {"location": "its centre", "scale": "its spread", "skew": "its skew"}
_CURVES["kurtosis"] = "the weight of its tails"
SIDES = {1: "only high values are unusual", -1: "only low values are unusual"}


def headline(parts: Parts) -> str:
    """``height and weight, given age and sex, from 2,704 people``."""
    account = parts.account
    source = f"{account.rows:,} people"
    if account.subjects is not None:
        source = f"{counted(account.rows, 'visit')} of {account.subjects:,} people"
    if round(account.people) != (account.subjects or account.rows):
        source += f", worth {account.people:,.0f} by their weights"
    return (
        f"{parts.design.headline(parts.names)}, from {source}{adapted_clause(account.adaptation)}"
    )


def choices(parts: Parts) -> list[str]:
    """A sentence for each response, and for the correlations, the shape and the calibration."""
    account, chart = parts.account, parts.chart
    is_panel = bool(chart.joint and not chart.joint.depth)
    lines = _each_margin(parts) if len(parts.names) <= MOST_FOR_DEPTH else _all_margins(parts)
    pairs = [curve for curve in account.curves if curve["kind"] == "correlation"]
    if parts.design.variables and chart.joint and chart.joint.depth:
        varying = [
            curve | {"responses": sorted(curve["responses"], key=parts.names.index)}
            for curve in pairs
            if curve["covariates"]
        ]
        lines += [
            _curve_text(f"The correlation of {joined(curve['responses'])}", curve) + "."
            for curve in varying
        ] or ["Correlations are the same at all covariates."]
    lines += [
        _curve_text("The weight of the tails", curve) + ", and the regions' size with it."
        for curve in account.curves
        if curve["kind"] == "tails" and curve["covariates"]
    ]
    if account.pairs_left_out:
        lines.append(
            f"{counted(account.pairs_left_out, 'pair')} of covariates had no room for a joint "
            "effect. Write a * b to insist on one."
        )
    lines.append(_shape_text(parts))
    if account.partial and chart.joint:
        lines.append("A row that lacks some responses is judged on the rest, at the same rate.")
    if account.rows_for_choices < account.rows:
        lines.append(
            f"Transforms {'' if is_panel else 'and the depth '}were chosen on "
            f"{account.rows_for_choices:,} evenly spaced rows; all else uses every row."
        )
    coverages = joined([percent(coverage) for coverage in account.coverages])
    promise = f"at least {coverages}" if account.confidence else coverages
    promise += " of people"
    if account.confidence:
        promise += f" with {percent(account.confidence)} confidence"
    is_cross_fitted = parts.design.variables or chart.joint
    how = f", calibrated on all rows in {account.folds} held-out folds" if is_cross_fitted else ""
    lines.append(f"The regions hold {promise}{how}.")
    lines += parts.timeline.described(parts.names) if parts.timeline else []
    if account.adaptation:
        return [*move_lines(account.adaptation), "In the original reference:", *lines]
    return lines


def _each_margin(parts: Parts) -> list[str]:
    lines, curves = [], _curves_by_response(parts)
    for name, margin, side in zip(parts.names, parts.chart.margins, parts.sides, strict=True):
        clauses = [f"{name} {_scale_text(margin)}"]
        clauses += [_curve_text(_CURVES[curve["kind"]], curve) for curve in curves[name]]
        clauses += ["its centiles are mended by held-out ranks"] * (name in parts.account.mended)
        clauses += _resolution_clauses(margin.resolution)
        clauses += [SIDES[int(side)]] if side else []
        lines.append("; ".join(clauses) + ".")
    return lines


def _all_margins(parts: Parts) -> list[str]:
    """What `_each_margin` says, by counts, in a length that does not grow with the responses."""
    names, margins, curves = parts.names, parts.chart.margins, _curves_by_response(parts)
    scales = [_scale_text(margin).split(",")[0].removeprefix("is taken ") for margin in margins]
    topics = {
        "Each response is taken": [
            ["from a standard" if isinstance(margin, StandardMargin) else scale]
            for margin, scale in zip(margins, scales, strict=True)
        ]
    }
    for kind, subject in _CURVES.items():
        topics[f"{subject.capitalize()} varies with"] = [
            [source for own in curves[name] if own["kind"] == kind for source in own["covariates"]]
            for name in names
        ]
    topics["Its centiles are"] = [
        ["mended by held-out ranks"] * (name in parts.account.mended) for name in names
    ]
    topics["It has"] = [
        ["a floor"] * bool(own.floor or own.lowest)
        + ["a ceiling"] * (own.ceiling is not None)
        + ["coarse steps"] * bool(own.step)
        for own in (margin.resolution for margin in margins)
    ]
    words = {1: ["high values"], -1: ["low values"], 0: []}
    topics["It is unusual only at"] = [words[int(side)] for side in parts.sides]
    found = [f"{topic} {panels.tallied(own, names)}." for topic, own in topics.items() if any(own)]
    return [" ".join(found)]


def _curves_by_response(parts: Parts) -> dict[str, list[dict]]:
    found: dict[str, list[dict]] = {name: [] for name in parts.names}
    for curve in parts.account.curves:
        if curve["kind"] in _CURVES and parts.design.variables:
            found[curve["responses"][0]].append(curve)
    return found


def summary_text(parts: Parts, diagnosis: Diagnosis) -> str:
    lines = [f"Reference for {headline(parts)}.", "", *choices(parts), ""]
    lines += repr(diagnosis).split("\n")
    lines += [f"Note: {note}" for note in parts.account.notes]
    return "\n".join(textwrap.fill(line, 100, subsequent_indent="  ") for line in lines)


def _curve_text(subject: str, curve: dict) -> str:
    if not curve["covariates"]:
        return f"{subject} is constant"
    return f"{subject} varies with {joined(curve['covariates'])} ({curve['freedom']:g} df)"


def _scale_text(margin: Margin) -> str:
    if isinstance(margin, AdaptedMargin):
        margin = margin.base
    if isinstance(margin, StandardMargin):
        return "takes its centiles from the given standard"
    if not isinstance(margin, FittedMargin):
        return f"is taken {SCALES[margin.power]}"  # type: ignore[attr-defined]
    power, lower, upper, *_ = margin.transform
    if lower is not None and upper is not None:
        return "is taken by its logit"
    start = "" if not lower else f", from {lower:.3g}"
    return f"is taken {SCALES[power]}" + (start if upper is None else f", down from {upper:.3g}")


def _resolution_clauses(resolution: Resolution) -> list[str]:
    """A floor of 0 goes without saying."""
    floor, ceiling, step = resolution.floor, resolution.ceiling, resolution.step
    ends = [f"at least {value_text(floor)}"] if floor is not None and (floor or ceiling) else []
    ends += [] if ceiling is None else [f"at most {value_text(ceiling)}"]
    clauses = [f"it is {joined(ends)}"] if ends else []
    return clauses + ([f"it comes in steps of {value_text(step)}"] if step else [])


def _shape_text(parts: Parts) -> str:
    joint, shrinkage = parts.chart.joint, parts.account.shrinkage
    if joint is None:
        tails = "one tail" if parts.chart.sides.any() else "equal tails"
        whose = (
            "the data's own quantiles"
            if parts.version2 or not parts.design.variables
            else "its centiles"
        )
        return f"The shape is an interval between {whose}, with {tails}."
    if isinstance(joint.dependence, Panel):
        return panels.dependence_text(joint.dependence)
    shape = joint.dependence.shape
    text = f"The shape is the exact depth region of τ = {shape.tau:g}"
    if not shape.is_exact:
        text = (
            f"The shape is not exact: {len(shape.faces):,} directions bound the depth region of "
            f"τ = {shape.tau:g}, as the exact one would be too slow or flat"
        )
    return text + (f", drawn {shrinkage:.0%} of the way to an ellipse." if shrinkage else ".")
