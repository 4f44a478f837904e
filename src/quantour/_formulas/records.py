"""A design in JSON's terms, for a model file. docs/file-format.md describes the keys."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from typing import Any, get_args

import numpy as np

from .._tables.missing_codes import read_codes
from .._tables.times import Kind
from .._tables.variables import Variable
from .design import Design
from .factors import Factor
from .redundancy import Redundancy


def design_record(design: Design) -> dict[str, Any]:
    """Describe a design. Of the fitted rows it keeps only ranges, levels, knots and centres."""
    record = {
        "formula": design.formula,
        "variables": list(map(_variable_record, design.variables)),
        "factors": list(map(_factor_record, design.factors)),
        "blocks": design.blocks,
        "dropped": [redundancy._asdict() for redundancy in design.dropped],
        "responses": list(map(_factor_record, design.responses)),
        "response_columns": design.response_columns,
    }
    return record | {"missing": dict(design.missing)} if design.missing else record


def read_design(record: dict[str, Any], values: Sequence[np.ndarray] | None = None) -> Design:
    """Rebuild a design. Without their `values`, variables hold their smallest and largest.

    A malformed record raises one of `archive.MALFORMED`.
    """
    if values is None:
        values = [np.array(variable["range"], dtype=float) for variable in record["variables"]]
    design = Design(
        tuple(_variable(*pair) for pair in zip(record["variables"], values, strict=True)),
        tuple(map(_factor, record["factors"])),
        tuple(tuple((int(i), bool(drop)) for i, drop in block) for block in record["blocks"]),
        tuple(map(_factor, record["responses"])),
        tuple(map(str, record["response_columns"])),
        record["formula"],
        tuple(map(_redundancy, record.get("dropped", ()))),
        missing={name: read_codes(codes) for name, codes in record.get("missing", {}).items()},
    )
    column_counts(design)
    return design


def column_counts(design: Design) -> tuple[int, int]:
    """Count the responses and covariates of a trial row, which shows that the parts fit."""
    trial = design.evaluate(
        {name: np.ones(1) for name in design.response_columns},
        {variable.name: variable.values[:1] for variable in design.variables},
    )
    return trial.responses.shape[1], trial.covariates.shape[1]


def least_version(design: Design) -> int:
    """Give the lowest format version whose readers get the design right."""
    if design.missing:
        return 3
    return 2 if _needs_version_2(design) else 1


def _needs_version_2(design: Design) -> bool:
    """Tell whether a reader of version 1 would get the design wrong, or fail to read it."""
    if design.replay is not None:
        return False  # It came from such a file, and its numbers are still those.
    if design.dropped or any(variable.kind for variable in design.variables):
        return True
    for factor in (*design.factors, *design.responses):
        lowered = any("degree" in kept for key, kept in factor.state.items() if "@" in key)
        if factor.is_rounded or lowered or "labels" in factor.state:
            return True
        if factor.expression and not factor.expression.is_in_first_grammar:
            return True
    return False


def _variable_record(variable: Variable) -> dict[str, Any]:
    return {
        "name": variable.name,
        "levels": variable.levels,
        "kind": variable.kind,
        "range": [float(variable.values.min()), float(variable.values.max())],
    }


def _variable(record: dict[str, Any], values: np.ndarray) -> Variable:
    levels = record["levels"] and tuple(_composed(record["levels"]))
    kind = record.get("kind")
    if kind not in (None, *get_args(Kind)) or values.ndim != 1 or not np.isfinite(values).all():
        raise ValueError("the variable is malformed")
    if levels is not None and not np.isin(values, np.arange(len(levels))).all():
        raise ValueError("the variable's codes do not match its levels")
    return Variable(str(record["name"]), values, levels, kind)


def _factor_record(factor: Factor) -> dict[str, Any]:
    key = "column" if factor.is_column else "expression"
    return {key: factor.text, "state": _plain(factor.state)}


def _factor(record: dict[str, Any]) -> Factor:
    is_column = "column" in record
    state = _revived(record["state"])
    if "levels" in state:
        state["levels"] = _composed(state["levels"])
    return Factor(str(record["column" if is_column else "expression"]), is_column, state)


def _redundancy(record: dict[str, Any]) -> Redundancy:
    slopes = {name: float(slope) for name, slope in record["slopes"].items()}
    return Redundancy(record["name"], float(record["intercept"]), slopes, float(record["size"]))


def _composed(levels: list[Any]) -> list[Any]:
    """Store accents as tables now do, unless that would make two levels one."""
    composed = [unicodedata.normalize("NFC", x) if isinstance(x, str) else x for x in levels]
    return composed if len(set(composed)) == len(levels) else levels


def _plain(state: Any) -> Any:
    """Write a transform's state in JSON's terms."""
    if isinstance(state, dict):
        return {str(key): _plain(value) for key, value in state.items()}
    if isinstance(state, list | tuple):
        return [_plain(value) for value in state]
    if isinstance(state, np.ndarray):
        return {"array": state.tolist()}
    return state.item() if isinstance(state, np.generic) else state


def _revived(state: Any) -> Any:
    if not isinstance(state, dict):
        return state
    if list(state) == ["array"]:
        return np.array(state["array"], dtype=float)
    return {int(key) if key.isdecimal() else key: _revived(value) for key, value in state.items()}
