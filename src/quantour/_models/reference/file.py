"""A reference as a header and arrays. docs/reference-file.md describes them."""

from dataclasses import astuple, fields
from typing import Any

import numpy as np

from ..._arrays import Array
from ..._formulas.records import design_record, least_version, read_design
from ..._reference.chart import Chart
from ..._reference.curves.axes import Axis
from ..._reference.curves.basis import CurveBasis
from ..._reference.curves.powers import POWERS, Power
from ..._reference.curves.standardiser import Standardiser
from ..._reference.quantiles import Quantiles
from ..._shapes.shape import DepthShape
from ..archive import Arrays, Header
from .arguments import read_coverages
from .diagnosis import Diagnosis, publishable
from .parts import Account, Parts
from .summary import summary_text

KIND, VERSION = "reference", 2
_ACCOUNT_KEYS = ["rounding" if name == "shrinkage" else name for name in Account._fields]
_DIAGNOSIS_KEYS = [field.name.lstrip("_") for field in fields(Diagnosis)]


def file_version(parts: Parts) -> int:
    return max(VERSION, least_version(parts.design))


def reference_record(parts: Parts, diagnosis: Diagnosis) -> tuple[Header, Arrays]:
    """All that a reference knows, but for its rows and the columns that it leaves out."""
    diagnosis = publishable(diagnosis, parts.design.names)
    chart, standardiser = parts.chart, parts.chart.standardiser
    responses = [
        {"name": parts.names[position], "side": int(side), **power._asdict()}
        for position, side, power in zip(parts.order, chart.sides, standardiser.powers, strict=True)
    ]
    for response, heap in zip(responses, chart.heaps.tolist(), strict=True):
        response["heap"] = None if np.isnan(heap) else heap
    regions = [
        {"coverage": coverage, "share": parts.share(coverage)}
        for coverage in parts.account.coverages
    ]
    header = {
        "kind": KIND,
        "design": design_record(parts.design),
        "responses": responses,
        "terms": _basis_record(standardiser.basis),
        "slope_terms": _basis_record(standardiser.slope_basis),
        "shape": None,
        "regions": regions,
        "account": dict(zip(_ACCOUNT_KEYS, parts.account, strict=True)),
        "diagnosis": dict(zip(_DIAGNOSIS_KEYS, astuple(diagnosis), strict=True)),
    }
    arrays = {"curves": standardiser.curves.reshape(len(standardiser.curves), -1)}
    arrays |= {f"margins/{j}": np.column_stack(margin) for j, margin in enumerate(chart.margins)}
    if chart.shape is not None and chart.calibration is not None:
        header["shape"] = {
            key: getattr(chart.shape, key) for key in ("roundness", "tau", "is_exact")
        }
        arrays["slopes"] = standardiser.slopes
        arrays["faces"] = chart.shape.faces
        arrays["calibration"] = np.column_stack(chart.calibration)
    return header, {name: np.ascontiguousarray(array, "<f8") for name, array in arrays.items()}


def read_reference(header: Header, arrays: Arrays) -> tuple[Parts, Diagnosis]:
    """Rebuild a reference. A record that does not hang together raises one of `MALFORMED`."""
    design = read_design(header["design"])
    names = [factor.text for factor in design.responses]
    order = np.array([names.index(response["name"]) for response in header["responses"]])
    _require(sorted(order) == list(range(len(names))))
    account = Account(*(header["account"][key] for key in _ACCOUNT_KEYS))
    _require(account.coverages == read_coverages(account.coverages))
    _require(len(account.held_out_inside) == len(account.coverages))
    parts = Parts(design, _chart(header, arrays), order, account)
    diagnosis = Diagnosis(*(header["diagnosis"][key] for key in _DIAGNOSIS_KEYS))
    for term in (
        *parts.chart.standardiser.basis.terms,
        *parts.chart.standardiser.slope_basis.terms,
    ):
        for axis in term:
            levels = design.factors[axis.source].state.get("levels")
            _require(axis.size == len(levels) if levels else axis.kind != "category")
    # One trial of each use shows that the parts fit together before anything relies on them.
    parts.share()
    parts.locate_cut(account.cuts[0], warn=False)
    summary_text(parts, diagnosis)
    return parts, diagnosis


def _chart(header: Header, arrays: Arrays) -> Chart:
    responses = header["responses"]
    count = len(responses)
    powers = tuple(Power(*(float(record[key]) for key in Power._fields)) for record in responses)
    _require(all(p.power in POWERS and np.isfinite(p).all() and p.spread > 0 for p in powers))
    sides = np.array([response["side"] for response in responses], dtype=float)
    _require(np.isin(sides, (-1, 0, 1)).all())
    heaps = np.array([response["heap"] for response in responses], dtype=float)
    basis, slope_basis = _basis(header["terms"]), _basis(header["slope_terms"])
    curves = _table(arrays["curves"], basis.size, 4 * count).reshape(-1, 4, count)
    margins = tuple(_quantiles(arrays[f"margins/{column}"]) for column in range(count))
    slopes, shape, calibration = np.zeros((slope_basis.size, 0)), None, None
    if count > 1:
        slopes = _table(arrays["slopes"], slope_basis.size, count * (count - 1) // 2)
        record, faces = header["shape"], _table(arrays["faces"], len(arrays["faces"]), count)
        shape = DepthShape(
            faces, float(record["roundness"]), float(record["tau"]), record["is_exact"]
        )
        _require(0 <= shape.roundness < np.inf)
        calibration = _quantiles(arrays["calibration"])
    standardiser = Standardiser(powers, basis, curves, slope_basis, slopes)
    return Chart(standardiser, sides, heaps, margins, shape, calibration)


def _basis_record(basis: CurveBasis) -> list[list[dict[str, Any]]]:
    return [[axis._asdict() for axis in term] for term in basis.terms]


def _basis(record: list[list[dict[str, Any]]]) -> CurveBasis:
    return CurveBasis(tuple(tuple(map(_axis, term)) for term in record))


def _axis(record: dict[str, Any]) -> Axis:
    knots = tuple(map(float, record["knots"]))
    axis = Axis(record["source"], record["kind"], record["size"], record["degree"], knots)
    _require(axis.source >= 0 and axis.kind in ("category", "columns", "spline"))
    if axis.kind == "spline":
        _require(axis.degree in (1, 3) and axis.size == len(knots) + axis.degree - 1)
        _require(len(knots) > 1 and np.isfinite(knots).all() and (np.diff(knots) > 0).all())
    return axis


def _quantiles(array: np.ndarray) -> Quantiles:
    values, normal_scores = _table(array, len(array), 2).T.copy()
    _require((np.diff(values) >= 0).all() and (np.diff(normal_scores) > 0).all())
    return Quantiles(values, normal_scores)


def _table(array: np.ndarray, rows: int, columns: int) -> Array:
    _require(rows > 0 and array.shape == (rows, columns) and np.isfinite(array).all())
    return np.ascontiguousarray(array, dtype=float)


def _require(condition: Any) -> None:
    if not condition:
        raise ValueError("the reference is malformed")
