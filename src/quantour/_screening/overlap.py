"""A few rows in another unit, among which true values may lie too.

No gap or bump shows them. But a tail with a faint copy of the bell in it is far likelier than any
one Student's tail, however heavy.
"""

import math

import numpy as np
from scipy.special import gammaln

from .._arrays import Array
from .structure import is_named_as_weight
from .trend import Residuals, middle
from .units import INCH, POUND, is_varied

_FREEDOM = np.array([1.5, 2, 3, 4, 6, 9, 15, 40])[:, None, None]
_SCALES = np.geomspace(0.7, 1.5, 17)[:, None]
_BODY = np.linspace(0, 2, 21)  # Rows within so many scales are only counted, in these bins.
_FEWEST, _LARGEST = 3, 0.03  # Rows, and their share.
# The least shift in scales and the least gain of log-likelihood. Pounds in a weight need less.
_USUAL, _EXPECTED = (3.5, 10.0), (2.5, 2.0)
_GAIN_A_ROW = 5e-4  # In a long table, a tail that is not Student's gains a little with each row.


def faint_block(fit: Residuals, rows: np.ndarray, name: str) -> tuple[np.ndarray, float] | None:
    """The rows of the likeliest such block and its factor, if there is one."""
    far = rows[np.abs(fit.z[rows]) > 3]
    # More would be a group, of which a block could be a mere slice.
    if not fit.is_log or not _FEWEST <= len(far) <= max(2 * _LARGEST * len(rows), 2 * _FEWEST):
        return None
    found, best = None, 0.0
    # Not a tenth: true values often thin out so slowly towards zero.
    for factor in (POUND, 1 / POUND, INCH, 1 / INCH, 10.0):
        nearest, needed = _EXPECTED if factor == POUND and is_named_as_weight(name) else _USUAL
        if (np.abs(fit.z[far] - math.log(factor) / fit.scale[far]) < 2).sum() < _FEWEST:
            continue
        own = rows[fit.z[rows] * (factor - 1) > 0]
        shifts = abs(math.log(factor)) / fit.scale[own]
        if not len(own) or middle(shifts) < nearest:
            continue
        gain, members = _mixture(np.abs(fit.z[own]), shifts)
        gain -= needed + _GAIN_A_ROW * len(rows)
        is_few = _FEWEST <= len(members) <= max(_LARGEST * len(rows), _FEWEST)
        if gain > best and is_few and is_varied(fit.values[own[members]]):
            found, best = (own[members], factor), gain
    return found


def _student(t: Array) -> Array:
    """The density, for each of `_FREEDOM`."""
    nu = _FREEDOM
    constant = gammaln((nu + 1) / 2) - gammaln(nu / 2) - np.log(nu * np.pi) / 2
    return np.asarray(np.exp(constant - (nu + 1) / 2 * np.log1p(t * t / nu)))


def _mixture(z: Array, shifts: Array) -> tuple[float, np.ndarray]:
    """What a block adds to the log-likelihood of one side's rows, and its likely members."""
    counts, tail = np.histogram(z, _BODY)[0], np.flatnonzero(z > _BODY[-1])
    centres = (_BODY[1:] + _BODY[:-1]) / 2
    body = np.log(2 * _student(centres / _SCALES) / _SCALES) @ counts
    true, moved = 2 * _student(z[tail] / _SCALES) / _SCALES, _student((z - shifts)[tail])
    without = (body + np.log(true).sum(axis=-1)).max()
    best, members = without, tail[:0]
    for share in np.geomspace(min(2 / len(z), 0.1), 0.1, 8):
        found = body + counts.sum() * math.log1p(-share)
        found += np.log((1 - share) * true + share * moved).sum(axis=-1)
        if found.max() > best:
            freedom, scale = np.unravel_index(found.argmax(), found.shape)
            best = found.max()
            members = tail[share * moved[freedom, 0] > (1 - share) * true[freedom, scale]]
    return float(best - without), members
