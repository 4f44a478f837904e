"""The page's prose: how to read it, its methods, and what it tells of the people."""

from importlib.metadata import version
from itertools import compress

from ..._models.reference.arguments import percent
from ..._models.reference.diagnosis import Diagnosis
from ..._models.reference.view import View
from ..._names import joined
from ..markup import items

_MOST_NAMED = 12
INADEQUATE = 'This reference does not fit every group. See <a href="#diagnosis">the diagnosis</a>.'


def reading(view: View) -> list[str]:
    account, widest = view.account, percent(view.account.coverages[-1])
    whom = f"people of the same {joined(view.design.names)}" if view.design.names else "people"
    sentences = [
        f"The {widest} region holds {'at least ' * bool(account.confidence)}{widest} of {whom}. "
        "The centile is the percentage of them who are more usual: 0 is the most typical, and 100 "
        "the rarest. The score is 0 at the centre and 1 on that region's edge. It has no upper "
        "limit, so a score far above 1 suggests a typing error or other units.",
        "A z-score judges one measurement alone: 0 is the median, and 95% of people lie within "
        "±1.96.",
    ]
    if len(view.names) > 1:
        sentences[-1] += (
            " A combination can be unusual although each of its values is common. The z given the "
            "others compares a value with what the person's other values lead one to expect."
        )
    sentences.append("A value beyond a detection limit can be typed as <0.5 or >1000.")
    if account.partial and len(view.names) > 1:
        sentences[-1] += " A person who lacks some values is judged on the rest, at the same rate."
    if view.visit_columns:
        sentences.append(
            "A first visit is judged by itself. A later one is judged by what the earlier ones "
            "lead one to expect, so a change can be unusual although both values are common."
        )
    for side, word in ((1, "high"), (-1, "low")):
        if names := list(compress(view.names, view.sides == side)):
            sentences.append(f"Only {word} values of {_some(names, view)} count as unusual.")
    if account.confidence:
        sentences.append(
            f"The regions are widened to hold their share with {percent(account.confidence)} "
            f"confidence, so a centile a little above {widest.rstrip('%')} can still be inside."
        )
    return [*sentences, "Unusual does not mean ill or wrong: it means rare among these people."]


def methods(view: View, diagnosis: Diagnosis) -> str:
    account, is_joint = view.account, len(view.names) > 1
    sentences = [
        f"Reference {'regions' if is_joint else 'intervals'} for {view.headline()}, were "
        f"estimated with Quantour {version('quantour')}."
    ]
    if account.weight_column:
        sentences.append(f"Rows were weighted by {account.weight_column}.")
    if account.subjects is not None:
        sentences.append("Each person's visits counted as one person, and were held out together.")
    if view.design.names:
        sentences.append(
            "After a power transform, a response's location, scale, skew and tails were modelled "
            "as functions of the covariates, by penalised likelihood with splines of numeric "
            "covariates, and a smoothness chosen from the data."
        )
    if view.is_panel:
        sentences.append(
            "The regions of the normal scores are bounded by directional quantiles (Hallin, "
            "Paindaveine and Šiman 2010) and by a distance, and a centile is a person's rank "
            "among held-out people."
        )
    elif is_joint:
        sentences.append(
            "The regions are stretches of one halfspace depth region of the normal scores "
            "(Hallin, Paindaveine and Šiman 2010), and a centile is the rank of a person's "
            "stretch among those of held-out people."
        )
    if account.adaptation:
        sentences.append(
            "Each response's location and scale were then moved to the site's healthy people, "
            "with shrinkage across the responses, and the limits were widened for its error."
        )
    starts = tuple(f"{name} " for name in view.names)
    sentences += ["The response " * line.startswith(starts) + line for line in view.choices()]
    if account.confidence:
        sentences.append("The widening for that confidence follows Wilks (1941).")
    held = joined([f"{share:.1%}" for share in account.held_out_inside])
    verdict = "no material departure" if diagnosis.is_adequate else "material departures"
    sentences.append(
        f"The observed coverage was {held}, and a check of coverage and z-scores by group "
        f"found {verdict} beyond chance."
    )
    return " ".join(sentences)


def sources(view: View) -> list[str]:
    cited = []
    if len(view.names) > 1:
        cited.append(
            "Hallin, M., Paindaveine, D. and Šiman, M. (2010). Multivariate quantiles and "
            "multiple-output regression quantiles: from L₁ optimization to halfspace depth. "
            "Annals of Statistics 38, 635–669."
        )
    if view.account.confidence:
        cited.append(
            "Wilks, S. S. (1941). Determination of sample sizes for setting tolerance limits. "
            "Annals of Mathematical Statistics 12, 91–96."
        )
    return cited


def privacy_html(view: View, has_rows: bool) -> str:
    if has_rows:
        return (
            "<p><strong>This page holds individuals' data:</strong> their row numbers, values and "
            "any names. To publish it, make it again with <code>--no-rows</code>.</p>"
        )
    revealed = [
        "the number of people, the names of the used columns and categories, and those columns' "
        "places in the table",
        "each measurement's median, which can be someone's own value, its centile curves, and any "
        "floor, ceiling or step that its values have",
    ]
    if view.design.names:
        revealed += [
            "each numeric covariate's smallest and largest value, some of its quantiles, and any "
            "wide stretch in which no one was seen",
            "roughly, the measurements of a person who is alone in a category or at the end of "
            "a covariate",
        ]
    else:
        revealed.append("some of each measurement's quantiles, which can be someone's own values")
    if len(view.names) > 1:
        revealed.append("how far out the most unusual people lie, though not who they are")
        revealed.append(
            "the correlations of the measurements"
            if view.is_panel
            else "the regions' shape, whose corners can be a few people's z-scores"
        )
    if view.visit_columns:
        revealed.append("how people tend to change, and about when the first and last visits were")
    revealed.append("the covariates' groups in the diagnosis and the notes, with their sizes")
    return (
        "<p><strong>This page holds no individual's row.</strong> It holds the fitted model, which "
        f"is a summary but not an anonymised one. It reveals:</p><ul>{items(revealed, 'li')}</ul>"
    )


def _some(names: list[str], view: View) -> str:
    if len(names) <= _MOST_NAMED:
        return joined(names)
    if len(names) == len(view.names):
        return "each measurement"
    return joined([*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED:,} more"])
