"""A block of rows in another unit: in logarithms, a copy of the others' bell, moved aside."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Array, Mask
from .trend import QUARTILE, Residuals, middle, variety

POUND, INCH = 2.2046, 2.54
_DECIMAL = "a slipped decimal point or another unit"
#: The ratios of units that are often mixed, and what to call each.
_FACTORS = {
    10.0: _DECIMAL,
    100.0: _DECIMAL,
    1000.0: _DECIMAL,
    1e6: _DECIMAL,
    POUND: "pounds and kilograms",
    INCH: "inches and centimetres",
    12.0: "months and years",
    18.016: "mg/dL and mmol/L of glucose",
    30.48: "feet and centimetres",
    38.67: "mg/dL and mmol/L of cholesterol",
    39.37: "inches and metres",
    60.0: "minutes and hours",
    88.4: "µmol/L and mg/dL of creatinine",
}
_COMMONEST = (POUND, INCH, 10, 100, 1000)
_FEWEST = 5
_NEAREST = 3.5  # In scales. A block any nearer merges with the others.
_CLEAR = 7.0
_REMOTE = 10.0
_WIDE = 0.25  # A scale, in logarithms.
# A larger share of rows may be a true group, unless its factor is known and it is remote or matches
# the others' log spread to within _TWINS. Near one half, nothing tells which unit is the right one.
_LARGE = 0.13
_LARGEST = 0.4
_TWINS = 0.15
_FEWEST_TWINS = 100  # Fewer rows match one of the factors too often by chance.
_WINDOW = 1.5  # In scales.
_FALL = 0.3  # From one window to the next, even Student's tail of 3 degrees falls to this.
_EVIDENCE = 3.6  # In standard errors.


class UnitBlock(NamedTuple):
    rows: np.ndarray
    factor: float
    is_wrong: bool  # Otherwise it is so large that it may be a group of its own.


class _Bell(NamedTuple):
    factor: float
    share: float
    misfit: float
    most: float  # The largest share of rows that may be set aside for it.


def units_of(factor: float) -> str | None:
    """The units that a factor or its inverse is known from."""
    larger = max(factor, 1 / factor)
    return next((units for ratio, units in _FACTORS.items() if math.isclose(ratio, larger)), None)


def is_slip(fit: Residuals, rows: np.ndarray) -> Mask:
    """Which rows would be ordinary but for one of the commonest factors, or a sign, or are 0."""
    if not fit.is_log:
        location = fit.location[rows]
        is_clear_of_zero = np.abs(location) > _NEAREST * fit.scale[rows]
        return np.asarray(is_clear_of_zero & (fit.values[rows] * location <= 0))
    shifts = np.log(_COMMONEST) / fit.scale[rows, None]
    return np.asarray((np.abs(np.abs(fit.z[rows, None]) - shifts) < 2.5).any(axis=1))


def other_unit(fit: Residuals, rows: np.ndarray) -> UnitBlock | None:
    """The clearest block among the rows that is the others times one factor."""
    z = fit.z[rows]
    if not fit.is_log or (np.abs(z) > _NEAREST - _WINDOW / 2).sum() < _FEWEST:
        return None
    scale = fit.scale[rows]
    logs = z * scale
    low, high = np.partition(logs, [2, -3])[[2, -3]]
    reach = _WINDOW * middle(scale)
    known = [*_FACTORS, *(1 / factor for factor in _FACTORS)]
    known = [factor for factor in known if low - reach < math.log(factor) < high + reach]
    # Very far out, a bell of the same width speaks for itself, whatever the factor.
    remote = [logs[side * z > _REMOTE] for side in (-1, 1)]
    unknown = [float(f"{math.exp(middle(own)):.2g}") for own in remote if len(own) >= 2 * _FEWEST]
    # Pounds stand clear of kilograms among small children, and overlap with them among teenagers.
    narrow = rows[scale < min(middle(scale, 0.3), 0.85 * middle(scale))]
    for factors, witnesses in ((known, rows), (unknown, rows), (known, narrow)):
        bells = filter(None, (_bell_at(fit, witnesses, factor) for factor in factors))
        if bell := min(bells, key=lambda bell: bell.misfit, default=None):
            members = _are_members(*_moved(fit, rows, bell.factor), bell.share)
            return UnitBlock(rows[members], bell.factor, bool(members.mean() < bell.most))
    return None


def _moved(fit: Residuals, rows: np.ndarray, factor: float) -> tuple[Array, Array]:
    """In scales: how far outwards each row is from a block's centre, and that from the others'."""
    shifts = abs(math.log(factor)) / fit.scale[rows]
    return fit.z[rows] * np.sign(math.log(factor)) - shifts, shifts


def _bell_at(fit: Residuals, rows: np.ndarray, factor: float) -> _Bell | None:
    """The evidence of a block with this factor among the rows, if there is enough."""
    if not len(rows) or factor == 1:  # Among values with next to no spread, a factor rounds to 1.
        return None
    moved, shifts = _moved(fit, rows, factor)
    shift = middle(shifts)
    scale = abs(math.log(factor)) / shift
    # A wide bell says little of its factor, and nature has groups that are as far apart.
    is_decimal = units_of(factor) == _DECIMAL
    nearest = _NEAREST if scale < _WIDE else _CLEAR if is_decimal else _REMOTE
    if shift < nearest or not _is_bump(moved, shift, scale if factor < 1 else np.inf):
        return None
    share = min(2 * ((moved > 0) & (moved < 5)).mean(), 0.5) + 1 / len(rows)
    members = _are_members(moved, shifts, share)
    if members.sum() < _FEWEST or not _is_same_bell(moved[members], fit.values[rows[members]]):
        return None
    is_twin = shift > _REMOTE or abs(_log_spread(moved[members])) < _TWINS
    is_known = is_decimal or (units_of(factor) and members.sum() >= _FEWEST_TWINS)
    most = _LARGEST if is_twin and is_known else _LARGE
    return _Bell(factor, share, np.minimum(moved**2, 9).sum(), most)


def _is_bump(moved: Array, shift: float, decay: float) -> bool:
    """Whether more rows lie about 0 than a tail that falls from the others' centre could hold.

    Values that thin out evenly towards zero fall by exp(−`decay`) a scale, in logarithms.
    """
    # Far from the others, wider windows take in the whole block.
    width = min(max(shift / 3, _WINDOW), 4.0)
    inner, centre, outer = (
        int((np.abs(moved - at) < width / 2).sum()) for at in (-width, 0, width)
    )
    fall = max(_FALL, (1 - width / shift) ** 4, math.exp(-decay * width))
    return _exceeds(centre, inner, fall) and _exceeds(centre, outer, 1.0, _EVIDENCE / 2)


def _exceeds(count: int, other: int, ratio: float, evidence: float = _EVIDENCE) -> bool:
    """Whether a Poisson count is clearly more than `ratio` times another."""
    share = ratio / (1 + ratio)
    total = count + other
    return count - share * total > evidence * math.sqrt(total * share * (1 - share))


def _are_members(moved: Array, shifts: Array, share: float) -> Mask:
    """The rows that are likelier in the block than among the others, were both normal."""
    boundary = math.log((1 - share) / share) / shifts - shifts / 2
    return np.asarray((moved > np.maximum(boundary, -6)) & (moved < 6))


def _log_spread(moved: Array) -> float:
    return math.log(max(middle(np.abs(moved - middle(moved))) / QUARTILE, 1e-9))


def _is_same_bell(moved: Array, values: Array) -> bool:
    """Whether a block, in the others' unit, has their centre and their spread."""
    error = 1.2 / math.sqrt(len(moved))
    is_as_wide = abs(_log_spread(moved)) < 0.2 + 2 * error
    return abs(middle(moved)) < 0.3 + 3 * error and is_as_wide and is_varied(values)


def is_varied(values: Array) -> bool:
    """Whether a block is more than a few lumps of equal values."""
    return variety(values) > min(len(values) / 2, 6)
