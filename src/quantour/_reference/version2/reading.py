"""The chart in a file of version 2. docs/reference-file.md describes it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._arrays import Array
from ..._shapes.shape import DepthShape
from ..curves.axes import Axis
from ..curves.basis import CurveBasis
from ..curves.curve import Curve
from ..depth.depth import Depth
from ..joint import Joint
from ..quantiles import Quantiles
from ..records import read_part, require
from .scoring import POWERS, PowerMargin, RankChart, Regressions


def read_chart(
    header: Mapping[str, Any], arrays: Mapping[str, np.ndarray], names: Sequence[str]
) -> RankChart:
    responses, count = header["responses"], len(names)
    order = np.array([names.index(response["name"]) for response in responses])
    require(sorted(order) == list(range(count)))
    basis, slope_basis = (_basis(header[key]) for key in ("terms", "slope_terms"))
    curves = _table(arrays["curves"], basis.size, 4 * count)
    margins, ranks, heaps = [], [], []
    for own in order.argsort().tolist():
        power, centre, spread, side = (
            float(responses[own][key]) for key in PowerMargin._fields[:4]
        )
        require(power in POWERS and np.isfinite([centre, spread]).all() and spread > 0)
        require(side in (-1, 0, 1))
        location, log_scale = Curve(basis, curves[:, own]), Curve(basis, curves[:, count + own])
        margins.append(PowerMargin(power, centre, spread, side, location, log_scale))
        ranks.append(_quantiles(arrays[f"margins/{own}"]))
        heaps.append(np.nan if responses[own]["heap"] is None else float(responses[own]["heap"]))
    joint = None
    if count > 1:
        slopes = _table(arrays["slopes"], slope_basis.size, count * (count - 1) // 2)
        record, faces = header["shape"], _table(arrays["faces"], len(arrays["faces"]), count)
        shape = DepthShape(
            faces, float(record["roundness"]), float(record["tau"]), record["is_exact"]
        )
        require(0 <= shape.roundness < np.inf)
        regressions: Any = Regressions(order, basis, curves[:, 2 * count :], slope_basis, slopes)
        joint = Joint(Depth(regressions, shape), _quantiles(arrays["calibration"]))
    sides = np.array([margin.side for margin in margins])
    return RankChart(tuple(margins), sides, joint, ranks=tuple(ranks), heaps=tuple(heaps))


def _basis(record: Any) -> CurveBasis:
    return CurveBasis(read_part(tuple[tuple[Axis, ...], ...], record, {}))


def _quantiles(array: np.ndarray) -> Quantiles:
    quantiles = Quantiles(*_table(array, len(array), 2).T.copy())
    require(quantiles.is_valid())
    return quantiles


def _table(array: np.ndarray, rows: int, columns: int) -> Array:
    require(rows > 0 and array.shape == (rows, columns) and np.isfinite(array).all())
    return np.ascontiguousarray(array, dtype=float)
