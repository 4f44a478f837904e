"""Covariates that are not what they seem: numbers that name categories, and names of tests."""

import re
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc

from .._arrays import Array
from .._tables.table import MAX_LEVELS
from .._tables.variables import Variable
from .trend import Residuals, variety

_CATEGORY_WORDS = {"site", "centre", "center", "clinic", "hospital", "scanner", "device", "batch"}
_CATEGORY_WORDS |= {"lab", "region", "country", "race", "ethnicity", "id", "code"}
_WEIGHT_WORD = re.compile(r".*weight|.*gewicht|b?wg?t|mass|poids|peso|kg|lbs?")
# Each year has its own weather and prices, but nobody takes years for names.
_MEASURE_WORD = re.compile(r"(age|year|yr|month|week|day|hour|time|date|trend|period|wave|dose)s?$")
_FEWEST_IN_LEVEL = 5
_FEWEST_FOR_ROUGHNESS = 6
_ROUGH = 0.3  # Of the roughness that levels in a random order have.
_LEAST_EFFECT = 0.25  # In scales.
_FEWEST_OF_A_TEST = 20
_UNLIKE = 4.0


def could_be_numbered(variable: Variable) -> bool:
    """Whether a covariate has a few whole numbers, each in several rows."""
    if variable.levels is not None or variable.kind or (variable.values % 1).any():
        return False
    if any(map(_MEASURE_WORD.match, _words(variable.name))):
        return False
    distinct = len(np.unique(variable.values))
    return 3 <= distinct <= min(MAX_LEVELS, len(variable.values) / _FEWEST_IN_LEVEL)


def is_named_as_category(name: str) -> bool:
    words = [word for word in _words(name) if word not in ("no", "nr", "num", "number")]
    return bool(words) and words[-1] in _CATEGORY_WORDS


def is_named_as_weight(name: str) -> bool:
    return any(map(_WEIGHT_WORD.fullmatch, _words(name)))


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def jumps_about(values: Array, fit: Residuals, subjects: np.ndarray | None) -> bool:
    """Whether a response differs between neighbouring numbers much as between any two."""
    rows = fit.rows
    _, codes, counts = np.unique(values[rows], return_inverse=True, return_counts=True)
    if len(counts) < _FEWEST_FOR_ROUGHNESS:
        return False
    z = np.clip(fit.z[rows], -3, 3)
    means = np.bincount(codes, z) / counts
    within = np.mean((z - means[codes]) ** 2)
    # The visits of one person are no independent evidence.
    visits = 1 if subjects is None else len(rows) / len(np.unique(subjects[rows]))
    noise = within / np.maximum(counts / visits, 1)
    is_full = counts >= _FEWEST_IN_LEVEL
    means, noise = means[is_full], noise[is_full]
    if len(means) < max(_FEWEST_FOR_ROUGHNESS, 0.75 * len(counts)):  # Counts of things thin out.
        return False
    # Second differences leave nothing of a smooth curve, and 6 σ² of independent levels.
    bends = np.diff(means, 2) ** 2
    bend_noise = noise[:-2] + 4 * noise[1:-1] + noise[2:]
    excess = np.sort(bends - bend_noise)[:-2].mean() / 6  # One step or kink makes two bends.
    is_sure = chdtrc(len(bends) / 2, (bends / bend_noise).sum() / 2) < 1e-5
    return bool(
        is_sure and excess > max(_ROUGH * (means.var() - noise.mean()), _LEAST_EFFECT**2) / 2
    )


def names_tests(covariate: Variable, responses: Sequence[Array]) -> bool:
    """Whether the first response is a different quantity in different categories.

    Groups of people have like spreads, either as they are or relative to their medians.
    """
    values = responses[0]
    if covariate.levels is None or len(responses) > 1:
        return False
    quartiles = []
    for code in range(len(covariate.levels)):
        own = values[(covariate.values == code) & ~np.isnan(values)]
        if len(own) >= _FEWEST_OF_A_TEST and variety(own) >= 4:
            quartiles.append(np.quantile(own, [0.25, 0.5, 0.75]))
    low, median, high = np.reshape(quartiles, (-1, 3)).T
    varies = high > low
    spread = (high - low)[varies]
    median = median[varies]
    relative = spread / np.maximum(np.abs(median), spread)
    least = np.minimum(_ratios(spread), _ratios(relative))
    is_apart = np.abs(median[:, None] - median) > 5 * np.maximum(spread[:, None], spread)
    return bool(((least > _UNLIKE**2) | ((least > _UNLIKE) & is_apart)).any())


def _ratios(sizes: Array) -> Array:
    """The larger over the smaller, for each pair."""
    return np.asarray(np.maximum(sizes[:, None], sizes) / np.minimum(sizes[:, None], sizes))
