"""Where an effect lies, in the user's terms: a response's centre or spread, or a correlation.

Each response is fitted with the term, so that a shift does not pass for a change of spread, nor
that for one of correlation. A row's fitted value of a feature, plus its influence on the fit, is
then regressed on the term.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array, Mask
from ..._names import joined
from ..._tables.variables import Variable
from ..._uncertainty.bases import orthonormal, residuals
from ..._uncertainty.observations import Observations
from ..._weighted import midranks, student_weights
from .standardise import STUDENT_DF, Standardised, standardise
from .statistic import Contrasts, term_contrasts
from .terms import Terms

_MOST_VALUES = 5  # A numeric variable with more is cut into thirds.
_FEWEST_IN_GROUP = 5
_CURVED = 0.01  # The p-value from which an effect is described as a curve.
_NEARLY_GAUSSIAN = 100.0  # Student's degrees of freedom for a response that is mostly one value.


class Finding(NamedTuple):
    """A feature that is larger in one group of rows than in another."""

    kind: str  # "centre", "spread" or "correlation".
    responses: tuple[str, ...]
    size: float  # A difference of centres or correlations, or a ratio of spreads.
    higher: str
    lower: str
    text: str


class Feature(NamedTuple):
    kind: str
    responses: tuple[int, ...]
    pvalue: float
    mean: float
    effect: Array  # What the term adds to the feature in each row; for a spread, to its log.
    is_curved: bool


class Group(NamedTuple):
    label: str
    rows: Mask


class Description(NamedTuple):
    features: list[Feature]  # The clearest first.
    groups: list[Group]
    adjusted: Array  # The responses, as if the other terms were the same in every row.
    share: Array

    def extremes(self, feature: Feature) -> tuple[Group, Group]:
        """The groups where a feature is highest and lowest."""
        means = [self.mean_effect(feature, group) for group in self.groups]
        order = np.argsort(means)
        return self.groups[order[-1]], self.groups[order[0]]

    def mean_effect(self, feature: Feature, group: Group) -> float:
        return float(np.average(feature.effect[group.rows], weights=self.share[group.rows]))


def describe(responses: Array, terms: Terms, observed: Observations) -> Description:
    share = observed.share
    own = np.hstack([terms.tested, terms.curves])
    centre_basis, spread_basis = (
        np.hstack([basis, orthonormal(own, share, basis)])
        for basis in (terms.centre_basis, terms.spread_basis)
    )
    features = []
    fits = []
    adjusted = np.empty_like(responses)
    for index, response in enumerate(responses.T):
        df, basis = STUDENT_DF, spread_basis
        if np.bincount(np.unique(response, return_inverse=True)[1], share).max() > 0.5:
            # Student's fit would shrink onto the one value, and a local spread would vanish
            # where the other values are absent.
            df, basis = _NEARLY_GAUSSIAN, np.ones((len(share), 1))
        fit = standardise(response[:, None], centre_basis, basis, observed, df)
        centres, log_spreads = _pseudo_values(fit, df, share)
        precision = np.exp(share @ fit.log_spreads - fit.log_spreads)
        centre = _feature("centre", (index,), centres, precision, terms, observed)
        features.append(centre)
        log_spread = np.full(len(share), share @ fit.log_spreads)
        if not terms.is_centre_only:
            spread = _feature("spread", (index,), log_spreads, np.ones(1), terms, observed)
            features.append(spread)
            log_spread += spread.effect
        adjusted[:, index] = centre.mean + centre.effect + fit.rows[:, 0] * np.exp(log_spread)
        fits.append(fit)
    if not terms.is_centre_only:
        for pair, values in _correlations(fits, share):
            features.append(_feature("correlation", pair, values, np.ones(1), terms, observed))
    features.sort(key=lambda feature: feature.pvalue)
    return Description(features, _groups(terms.variables, observed), adjusted, share)


def _pseudo_values(fit: Standardised, df: float, share: Array) -> tuple[Array, Array]:
    """Each row's centre and log spread, plus its influence on them."""
    z = fit.rows[:, 0]
    weights = student_weights(fit.rows, df)
    # The centre solves mean(w z) = 0, and w z has the derivative w (df - z**2) / (df + z**2).
    slope = float(share @ (weights * (df - z**2) / (df + z**2)))
    centres = fit.centres[:, 0] + np.exp(fit.log_spreads) * weights * z / max(slope, 0.1)
    # The loss is least at the fitted centre, so an error in that does not pass for spread.
    losses = (df + 1) / 2 * np.log1p(z**2 / df)
    return centres, fit.log_spreads + losses - share @ losses


def _correlations(
    fits: Sequence[Standardised], share: Array
) -> Iterator[tuple[tuple[int, int], Array]]:
    """For each pair of responses, the correlation of their clipped rows, plus each's influence."""
    clipped = np.hstack([fit.rows for fit in fits]).clip(-4, 4)
    clipped -= share @ clipped
    clipped /= np.sqrt(share @ clipped**2) + 1e-300
    for pair in itertools.combinations(range(len(fits)), 2):
        left, right = clipped[:, pair].T
        correlation = share @ (left * right)
        yield pair, correlation + left * right - correlation * (left**2 + right**2) / 2


def _feature(
    kind: str,
    responses: tuple[int, ...],
    values: Array,
    precision: Array,
    terms: Terms,
    observed: Observations,
) -> Feature:
    """Regress a feature's values on the term, given the others, weighing rows by `precision`."""
    share = observed.share
    scale = precision[:, None]
    mean = float(share @ values)
    typed, curved = term_contrasts(terms, scale, observed)
    basis = typed.basis
    left = residuals((values - mean)[:, None] * scale, basis, share)
    pvalue, curve_pvalue = (_score_pvalue(each, left, observed) for each in (typed, curved))
    columns = terms.tested
    is_curved = curve_pvalue < _CURVED
    if is_curved:
        columns = np.hstack([columns, terms.curves])
        pvalue = min(pvalue, 2 * curve_pvalue)
    columns = columns / np.sqrt(share @ columns**2)
    root = np.sqrt(share)[:, None]
    cleared = residuals(columns * scale, basis, share)
    slopes = np.linalg.lstsq(cleared * root, left * root, rcond=1e-7)[0]
    # An interaction's columns hold its main effects too, which are not the term's.
    shown = residuals(columns, terms.centre_basis, share) if terms.shares_variables else columns
    effect = (shown @ slopes)[:, 0]
    return Feature(kind, responses, pvalue, mean, effect - share @ effect, is_curved)


def _score_pvalue(contrasts: Contrasts, values: Array, observed: Observations) -> float:
    from scipy.special import chdtrc

    values = residuals(values, contrasts.basis, observed.share)
    parts = observed.unit_terms(contrasts.unshrunk * values)
    # S' inv(P' P) S is the squared length of the shortest x with P' x = S.
    total = observed.share @ (contrasts.columns * values)
    shortest, _, rank, _ = np.linalg.lstsq(parts.T, total, rcond=1e-7)
    return float(chdtrc(rank, shortest @ shortest)) if rank else 1.0


def _groups(variables: Sequence[Variable], observed: Observations) -> list[Group]:
    """The combinations of categories and of thirds that the rows have, without the rarest."""
    codes = np.column_stack([_codes(variable, observed.share) for variable in variables])
    combination = np.unique(codes, axis=0, return_inverse=True)[1].ravel()
    sizes = np.bincount(combination, observed.copies)
    fewest = min(_FEWEST_IN_GROUP, np.sort(sizes)[-2])
    groups = []
    for number in np.flatnonzero(sizes >= fewest):
        rows = combination == number
        words = [
            _range_text(variable, variable.values[code == code[rows.argmax()]])
            for variable, code in zip(variables, codes.T, strict=True)
        ]
        groups.append(Group(joined(words), rows))
    return groups


def _codes(variable: Variable, share: Array) -> np.ndarray:
    distinct, position = np.unique(variable.values, return_inverse=True)
    if variable.levels is not None or len(distinct) <= _MOST_VALUES:
        return position
    thirds = (3 * midranks(position, share)).astype(int)
    # Where one value holds nearly all the rows, the others must still differ from it.
    return thirds if np.ptp(thirds) else position > np.median(position)


def _range_text(variable: Variable, values: Array) -> str:
    low = values.min()
    high = values.max()
    if low == high:
        return f"{variable.name} is {variable.text(low)}"
    digits = 2 - int(np.floor(np.log10(high - low)))
    ends = [variable.text(round(end, max(digits, 0))) for end in (low, high)]
    return f"{variable.name} is {ends[0]} to {ends[1]}"


def word(description: Description, feature: Feature, names: Sequence[str]) -> Finding:
    higher, lower = description.extremes(feature)
    high, low = (description.mean_effect(feature, group) for group in (higher, lower))
    responses = tuple(names[index] for index in feature.responses)
    where = f"where {higher.label}"
    size = high - low
    if feature.kind == "centre":
        text = f"{responses[0]} is higher by {_rounded(size)} {where} than where {lower.label}."
    elif feature.kind == "spread":
        size = float(np.exp(size))
        text = (
            f"{responses[0]} is {_rounded(size)} times as spread out {where} "
            f"as where {lower.label}."
        )
    else:
        most, least = np.clip([feature.mean + high, feature.mean + low], -1, 1).round(2) + 0.0
        text = (
            f"The correlation of {joined(responses)} is {most:.2f} {where}, "
            f"and {least:.2f} where {lower.label}."
        )
    if feature.is_curved:
        text += " The trend is curved."
    return Finding(feature.kind, responses, size, higher.label, lower.label, text)


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"
