"""The outcome of `effect_test`, in numbers, words and a picture."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..._arrays import Array, frozen
from ..._names import joined
from ..._quantiles.fitting import quantile_contour
from ..._sample.sample import Sample
from ..._uncertainty.observations import Observations
from ..._uncertainty.resampling import Plan, resampling_pvalue
from ..._uncertainty.results import HypothesisTest
from ..._uncertainty.summary import Summary
from .findings import Description, Finding, describe, word
from .statistic import statistic_and_null
from .terms import Terms, split_terms

RESAMPLES = 9999
_ALPHA = 0.05  # The level at which an effect is put into words.
_FURTHER_ALPHA = 0.01
_PICTURE_TAU = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class EffectTest(HypothesisTest):
    """Whether a term matters, and where. Get one from `effect_test`.

    It is a `HypothesisTest`, with `pvalue`, `statistic` and `null_distribution`.

    Attributes
    ----------
    term : str
    """

    term: str = field(kw_only=True)
    _sample: Sample = field(kw_only=True)
    _observed: Observations = field(kw_only=True)
    _terms: Terms = field(kw_only=True)

    @cached_property
    def _description(self) -> Description:
        return describe(self._sample.responses[self._observed.row], self._terms, self._observed)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """Where the effect lies, the clearest first; nothing if `pvalue` is above 0.05.

        Each has a `kind` ("centre", "spread" or "correlation"), its `responses`, the groups of rows
        where it is `higher` and `lower`, a `size` (their difference; for spreads, their ratio),
        and all that as `text`.
        """
        if self.pvalue > _ALPHA:
            return ()
        description = self._description
        count = len(description.features)
        # Bonferroni's bound. Only the clearest feature is vouched for by the test itself.
        levels = [_ALPHA / count, *[_FURTHER_ALPHA / count] * (count - 1)]
        pairs = zip(description.features, levels, strict=True)
        clear = [feature for feature, level in pairs if feature.pvalue <= level]
        return tuple(word(description, each, self._sample.response_names) for each in clear)

    def summary(self) -> Summary:
        """The question, the p-value and the findings, as text."""
        return Summary("\n".join([*self._lines(), self._observed.describe(self._sample)]))

    def _lines(self) -> list[str]:
        given = self._terms.given
        condition = f", given {joined(given)}" if given else ""
        assert self.null_distribution is not None
        is_least = self.pvalue == 1 / (len(self.null_distribution) + 1)
        verdict = "Yes" if self.pvalue <= _ALPHA else "No clear sign of it"
        lines = [
            f"Does {self.term} matter for {joined(self._sample.response_names)}{condition}?",
            f"{verdict}: p {'≤' if is_least else '='} {self.pvalue:.2g}.",
        ]
        details = [finding.text for finding in self.findings]
        if details and self._terms.shares_variables:
            details.insert(0, "Beyond what the other terms give:")
        if self.pvalue <= _ALPHA and not details:
            details.append(
                "No one centre, spread or correlation stands out: the effect is faint, or lies in "
                "a mix of the responses, or in their skewness or tails."
            )
        if self._terms.is_centre_only:
            details.append("Only shifts were tested, as the term bends a variable that stays.")
        return [*lines, *(f"  {detail}" for detail in details)]

    def plot(self, axes: Any = None) -> Any:
        """Compare the two groups of rows that differ most, with the other terms held level.

        One panel has their rows and regions, for the two responses that are most affected. The
        other has the difference of their quantiles, by direction and level. One response gets its
        two quantile functions, and their difference.

        Parameters
        ----------
        axes : two matplotlib axes, optional
            By default, a new figure.

        Returns
        -------
        array of two matplotlib axes
        """
        from ..._plots.effects import Shown, plot_effect

        description = self._description
        affected = [index for feature in description.features for index in feature.responses]
        pair = sorted(list(dict.fromkeys(affected))[:2])
        groups = []
        for label, rows in description.extremes(description.features[0]):
            points = description.adjusted[rows][:, pair]
            weights = self._sample.weights[self._observed.row[rows]]
            weights = (
                self._observed.copies[rows] if self._observed.weighting == "counts" else weights
            )
            groups.append(Shown(label, points, weights, _outline(points, weights)))
        names = [self._sample.response_names[index] for index in pair]
        return plot_effect(groups, names, _PICTURE_TAU, self._lines()[:2], axes)

    def __repr__(self) -> str:
        return str(self.summary())


def _outline(points: Array, weights: Array) -> Array:
    """The corners of a group's depth region; none if its rows are too few or in a line."""
    try:
        return quantile_contour(points, _PICTURE_TAU, weights=weights).region().vertices
    except ValueError:
        return np.empty((0, points.shape[1]))


def run_effect_test(sample: Sample, term: Any, observed: Observations, plan: Plan) -> EffectTest:
    """Test a term of a sample that has a design."""
    terms = split_terms(sample, term, observed)
    statistic, null = statistic_and_null(sample.responses[observed.row], terms, observed, plan)
    name = term if isinstance(term, str) else joined(list(term), "or")
    return EffectTest(
        f"no effect of {name}",
        statistic,
        resampling_pvalue(statistic, null),
        null_distribution=frozen(null),
        term=name,
        _sample=sample,
        _observed=observed,
        _terms=terms,
    )
