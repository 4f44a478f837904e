"""A pickled reference holds the content of its file, so it names none of the inside's classes.

Pickles of the release 1263f34 do name them. Such a name gets a stand-in once its class has gone,
and the stand-ins are read as a file of version 2.
"""

import json
import sys
from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from ..._formulas.design import Design
from ..._formulas.records import design_record, read_design
from ..archive import Arrays, Header
from .diagnosis import NO_DIAGNOSIS
from .file import read_reference, reference_record
from .parts import Parts

State = dict[str, Any]

# A class that still stands at one of these places is used in place of the stand-in. So it must be a
# tuple of the released length, or for `Parts` and `Shape`, any class without slots.
_RELEASED_CLASSES = {
    "_models.reference.parts": ("Parts", "Account", "FittedRows"),
    "_reference.chart": ("Chart",),
    "_reference.curves.axes": ("Axis",),
    "_reference.curves.basis": ("Basis",),
    "_reference.curves.powers": ("Power",),
    "_reference.curves.standardiser": ("Standardiser", "Places"),
    "_reference.quantiles": ("Quantiles",),
    "_reference.shape": ("Shape",),
}
_ACCOUNT_KEYS = (
    *("rows", "people", "subjects", "weight_column", "subject_column", "coverages", "confidence"),
    *("held_out_inside", "folds", "rows_for_choices", "rounding", "curves", "pairs_left_out"),
    *("heaped", "cuts", "notes"),
)
_AXIS_KEYS = ("source", "kind", "size", "degree", "knots")


def pickled_parts(parts: Parts) -> State:
    return _state(*reference_record(parts, NO_DIAGNOSIS), parts.design)


def unpickled_parts(state: State) -> Parts:
    if "_parts" in state:
        released = vars(state["_parts"])
        state = _state(*_released_record(**released), released["design"])
    header = json.loads(state["header"])
    parts, _ = read_reference(header, state["arrays"])
    return replace(parts, design=read_design(header["design"], state["covariates"]))


def _state(header: Header, arrays: Arrays, design: Design) -> State:
    """A file has only the covariates' ranges. Pictures of the fitted rows need their values."""
    return {
        "header": json.dumps(header),
        "arrays": arrays,
        "covariates": [variable.values for variable in design.variables],
    }


def _released_record(design: Design, chart: Any, order: Any, account: Any) -> tuple[Header, Arrays]:
    """What the release would have saved, but for the diagnosis."""
    (powers, basis, curves, slope_basis, slopes), sides, heaps, margins, shape, calibration = chart
    responses = [
        {
            "name": design.responses[position].text,
            "side": int(side),
            "heap": None if np.isnan(heap) else float(heap),
            **dict(zip(("power", "centre", "spread"), power, strict=True)),
        }
        for position, side, heap, power in zip(order, sides, heaps, powers, strict=True)
    ]
    header = {
        "version": 2,
        "kind": "reference",
        "design": design_record(design),
        "responses": responses,
        "terms": _released_terms(*basis),
        "slope_terms": _released_terms(*slope_basis),
        "shape": None,
        "account": dict(zip(_ACCOUNT_KEYS, account, strict=False)),
        "diagnosis": {key: [] for key in ("coverages", "shifts", "misfits", "omissions")}
        | {"is_of_new_rows": False},
    }
    arrays = {"curves": curves.reshape(len(curves), -1)}
    arrays |= {f"margins/{j}": np.column_stack(margin) for j, margin in enumerate(margins)}
    if shape is not None:
        header["shape"] = {key: vars(shape)[key] for key in ("roundness", "tau", "is_exact")}
        arrays["slopes"] = slopes
        arrays["faces"] = vars(shape)["faces"]
        arrays["calibration"] = np.column_stack(calibration)
    return header, arrays


def _released_terms(terms: Any) -> list[list[dict[str, Any]]]:
    return [[dict(zip(_AXIS_KEYS, axis, strict=True)) for axis in term] for term in terms]


class _StandIn(tuple):
    """It keeps a named tuple's values as its items, and a dataclass's as its attributes."""

    def __new__(cls, *values: Any) -> "_StandIn":
        return super().__new__(cls, values)


def _place_stand_ins() -> None:
    for path, names in _RELEASED_CLASSES.items():
        place = f"quantour.{path}"
        try:
            module = import_module(place)
        except ModuleNotFoundError as error:
            if not place.startswith(str(error.name)):
                raise
            module = sys.modules[place] = ModuleType(place)
        for name in names:
            vars(module).setdefault(name, _StandIn)


_place_stand_ins()
