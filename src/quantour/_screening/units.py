"""A block of rows in another unit: in logarithms, a copy of the others' bell, moved aside."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Array, Mask
from .trend import QUARTILE, Residuals, middle, variety

_DECIMAL = "a slipped decimal point or another unit"
#: The ratios of units that are often mixed, and what to call each.
FACTORS = {
    10.0: _DECIMAL,
    100.0: _DECIMAL,
    1000.0: _DECIMAL,
    1e6: _DECIMAL,
    2.2046: "pounds and kilograms",
    2.54: "inches and centimetres",
    12.0: "months and years",
    18.016: "mg/dL and mmol/L of glucose",
    30.48: "feet and centimetres",
    38.67: "mg/dL and mmol/L of cholesterol",
    39.37: "inches and metres",
    60.0: "minutes and hours",
    88.4: "µmol/L and mg/dL of creatinine",
}
_COMMONEST = (2.2046, 2.54, 10, 100, 1000)
_FEWEST = 5
_NEAREST = 3.5  # In scales. A block any nearer merges with the others.
_CLEAR = 7.0
_REMOTE = 10.0
_WIDE = 0.25  # A scale, in logarithms.
_WINDOW = 1.5  # In scales.
_FALL = 0.45  # From one window to the next, even Student's tail of 3 degrees falls to this.
_EVIDENCE = 4.0  # In standard errors.


class Block(NamedTuple):
    rows: np.ndarray
    factor: float
    is_wrong: bool  # Otherwise it is so large and so near that it may be a group of its own.


def is_slip(fit: Residuals, rows: np.ndarray) -> Mask:
    """Which rows would be ordinary but for one of the commonest factors."""
    shifts = np.log(_COMMONEST) / fit.scale[rows, None]
    return np.asarray((np.abs(np.abs(fit.z[rows, None]) - shifts) < 2.5).any(axis=1) & fit.is_log)


def other_unit(fit: Residuals, rows: np.ndarray) -> Block | None:
    """The clearest block among the rows that is the others times one of the `FACTORS`."""
    outer = rows[np.abs(fit.z[rows]) > 1]
    z = fit.z[outer]
    if not fit.is_log or (np.abs(z) > _NEAREST - _WINDOW / 2).sum() < _FEWEST:
        return None
    scale = fit.scale[outer]
    logs = z * scale
    reach = _WINDOW * middle(scale)
    low, high = logs.min() - reach, logs.max() + reach
    known = [*FACTORS, *(1 / factor for factor in FACTORS)]
    known = [factor for factor in known if low < math.log(factor) < high]
    # Very far out, a bell of the same width speaks for itself, whatever the factor.
    remote = [logs[side * z > _REMOTE] for side in (-1, 1)]
    unknown = [float(f"{math.exp(middle(own)):.2g}") for own in remote if len(own) >= 2 * _FEWEST]
    return _clearest(fit, outer, known, len(rows)) or _clearest(fit, outer, unknown, len(rows))


def _clearest(fit: Residuals, outer: np.ndarray, factors: list[float], count: int) -> Block | None:
    z = fit.z[outer]
    scale = fit.scale[outer]
    found = []
    for factor in factors:
        shifts = abs(math.log(factor)) / scale
        moved = z * np.sign(math.log(factor)) - shifts
        shift = middle(shifts)
        # A wide bell says little of its factor, and nature has groups that are as far apart.
        nearest = _NEAREST if middle(scale) < _WIDE else _CLEAR
        if shift > nearest and _is_bump(moved, shift, middle(scale) if factor < 1 else np.inf):
            members = _members(moved, shifts, count)
            rows = outer[members]
            if len(rows) >= _FEWEST and _is_same_bell(moved[members], fit.values[rows]):
                block = Block(rows, factor, shift > _CLEAR or len(rows) < 0.4 * count)
                found.append((np.minimum(moved**2, 9).sum(), block))
    return min(found, key=lambda entry: entry[0])[1] if found else None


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


def _members(moved: Array, shifts: Array, count: int) -> np.ndarray:
    """The rows that are likelier in the block than among the others, were both normal."""
    share = min(2 * ((moved > 0) & (moved < 5)).sum() / count, 0.5) + 1 / count
    boundary = math.log((1 - share) / share) / shifts - shifts / 2
    return np.asarray((moved > np.maximum(boundary, -6)) & (moved < 6))


def _is_same_bell(moved: Array, values: Array) -> bool:
    """Whether a block, in the others' unit, has their centre and their spread."""
    error = 1.2 / math.sqrt(len(moved))
    centre = middle(moved)
    spread = middle(np.abs(moved - centre)) / QUARTILE
    is_as_wide = abs(math.log(max(spread, 1e-9))) < 0.2 + 2 * error
    is_varied = variety(values) > min(len(values) / 2, 6)
    return abs(centre) < 0.3 + 3 * error and is_as_wide and is_varied
