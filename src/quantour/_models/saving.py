"""Saving and loading a set of contours. docs/file-format.md describes the file."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from .._formulas.design import Design, Factor
from .._formulas.expressions import Expression
from .._quantiles.contour import Contour
from .._sample.sample import Sample, make_sample, relabelled
from .._tables.variables import Variable
from .archive import MALFORMED, damaged, read_archive, write_archive
from .contour_set import ContourSet

Arrays = dict[str, np.ndarray]


def save(model: ContourSet, path: str | os.PathLike[str]) -> None:
    sample = model._sample
    arrays = {"responses": sample.responses, "covariates": sample.covariates}
    arrays["weights"] = sample.weights
    header = {
        "response_names": sample.response_names,
        "covariate_names": sample.covariate_names,
        "taus": model.taus,
        "design": sample.design and _design_record(sample.design, arrays),
    }
    for i, contour in enumerate(model.values()):
        arrays |= {f"contours/{i}/{name}": array for name, array in contour._to_arrays().items()}
    arrays |= {f"prediction/{name}": array for name, array in (model._calibrated or {}).items()}
    write_archive(path, header, arrays)


def load(path: str | os.PathLike[str]) -> ContourSet:
    """Read a model that `ContourSet.save` or ``quantour fit --save`` wrote.

    Nothing in the file is unpickled or run as code.

    Parameters
    ----------
    path : str or path
        The model's file.

    Returns
    -------
    ContourSet
        A model that answers exactly as the saved one did.

    Raises
    ------
    ValueError
        If the file is damaged, is not a model, or needs a newer Quantour.

    Examples
    --------
    >>> import os, tempfile
    >>> import quantour as qt
    >>> square = [[0, 0], [2, 0], [2, 2], [0, 2], [1, 1]]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = os.path.join(folder, "square.qtr")
    ...     qt.quantile_contours(square, [0.1]).save(path)
    ...     model = qt.load(path)
    >>> round(model[0.1].region().volume, 6)
    4.0
    """
    header, arrays = read_archive(path)
    try:
        sample = _sample(header, arrays)
        contours = [
            Contour._from_arrays(sample, float(tau), _within(arrays, f"contours/{i}/"))
            for i, tau in enumerate(header["taus"])
        ]
        model = ContourSet(sample, tuple(contours), _within(arrays, "prediction/") or None)
        if model.coverage is None and not contours:
            raise ValueError("the model has no regions")
        return model
    except MALFORMED as error:
        raise damaged(path) from error


def _within(arrays: Arrays, folder: str) -> Arrays:
    return {name[len(folder) :]: a for name, a in arrays.items() if name.startswith(folder)}


def _sample(header: dict[str, Any], arrays: Arrays) -> Sample:
    covariates = arrays["covariates"] if arrays["covariates"].size else None
    sample = make_sample(arrays["responses"], covariates, arrays["weights"])
    names = [tuple(map(str, header[key])) for key in ("response_names", "covariate_names")]
    if list(map(len, names)) != [sample.responses.shape[1], sample.covariates.shape[1]]:
        raise ValueError("the names do not match the columns")
    design = header["design"] and _design(header["design"], arrays, sample)
    return relabelled(sample, response_names=names[0], covariate_names=names[1], design=design)


def _design_record(design: Design, arrays: Arrays) -> dict[str, Any]:
    def factors(factors: tuple[Factor, ...]) -> list[dict[str, Any]]:
        return [
            {"column" if f.is_column else "expression": f.text, "state": _plain(f.state)}
            for f in factors
        ]

    arrays |= {f"variables/{i}": v.values for i, v in enumerate(design.variables)}
    return {
        "formula": design.formula,
        "variables": [{"name": v.name, "levels": v.levels} for v in design.variables],
        "factors": factors(design.factors),
        "blocks": design.blocks,
        "responses": factors(design.responses),
        "response_columns": design.response_columns,
    }


def _design(record: dict[str, Any], arrays: Arrays, sample: Sample) -> Design:
    variables = tuple(
        Variable(str(v["name"]), arrays[f"variables/{i}"], v["levels"] and tuple(v["levels"]))
        for i, v in enumerate(record["variables"])
    )
    design = Design(
        variables,
        tuple(map(_factor, record["factors"])),
        tuple(tuple((int(i), bool(drop)) for i, drop in block) for block in record["blocks"]),
        tuple(map(_factor, record["responses"])),
        tuple(map(str, record["response_columns"])),
        record["formula"],
    )
    # One trial row shows that the parts fit together before anything relies on them.
    found = design.covariates({v.name: v.values[:1] for v in variables}, ())
    if len(found) != sample.covariates.shape[1]:
        raise ValueError("the design does not match the sample")
    if any(v.values.shape != sample.weights.shape for v in variables):
        raise ValueError("the variables do not match the sample")
    return design


def _factor(record: dict[str, Any]) -> Factor:
    if "column" in record:
        return Factor(str(record["column"]), True, _revived(record["state"]))
    list(Expression(record["expression"]).columns())
    return Factor(record["expression"], False, _revived(record["state"]))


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
