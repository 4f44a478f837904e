"""Who among a site's people lies further out than any of so many healthy ones should."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..._arrays import Mask
from ..charts import Deviations
from ..joint import Joint

_FALSE_ALARMS = 0.03  # The chance of a wild cell, if all are healthy.
_LONG_TAIL = 1.4  # How much further than a normal's the tail of healthy people's stretches goes.
# A stray row is set aside whole if its scores, each counted up to the first, have a mean square
# above the second.
_WILD, _ILL = 4.0, 3.4


class Strays(NamedTuple):
    cells: Mask  # Those that are set aside.
    whole: Mask  # The rows of which all are.
    doubtful: Mask  # Other rows that lie far out.


def find_strays(held_out: Deviations, joint: Joint | None) -> Strays:
    scores, tail = held_out.scores, _FALSE_ALARMS / len(held_out.stretches) / 2
    sizes = np.abs(np.nan_to_num(np.clip(0.0, scores.low, scores.high)))
    cells = sizes > -ndtri(tail / sizes.shape[1])
    rows = cells.any(axis=1)
    if joint is not None:
        # The far end of a calibration rests on a few odd people, so a line stands in for it.
        middle, edge = joint.calibration.at([0.5, 0.95])
        usual = max(np.nanmedian(np.append(held_out.stretches, middle)), middle)
        reach = _LONG_TAIL * ndtri(tail) / ndtri(0.05)
        rows |= held_out.stretches > usual + reach * (edge - middle)
    # In a large panel, healthy people too have a few wild values.
    squares = np.square(np.minimum(sizes, _WILD)).sum(axis=1)
    whole = rows & (squares > _ILL * (~np.isnan(scores.z)).sum(axis=1))
    return Strays(cells | whole[:, None], whole, rows & ~whole)
