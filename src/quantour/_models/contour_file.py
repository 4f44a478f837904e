"""The parts of a set of contours, to and from a model file. docs/file-format.md lists them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from .._arrays import DefaultName
from .._formulas.design import Design
from .._formulas.records import column_counts, design_record, least_version, read_design
from .._formulas.replay import Replay
from .._quantiles.contour import Contour
from .._sample.sample import Sample, make_sample, relabelled
from .archive import Arrays, Header, within, write_archive


def write_contours(
    path: str | os.PathLike[str],
    sample: Sample,
    contours: Sequence[Contour],
    calibrated: Mapping[str, np.ndarray] | None,
) -> None:
    design = sample.design
    names = (*sample.response_names, *sample.covariate_names)
    header = {
        "response_names": sample.response_names,
        "covariate_names": sample.covariate_names,
        "unnamed": [name for name in names if isinstance(name, DefaultName)],
        "taus": [contour.tau for contour in contours],
        "design": design and design_record(design),
        "durations_in_seconds": design is None or design.usual_responses is None,
    }
    arrays = {
        "responses": sample.responses,
        "covariates": sample.covariates,
        "weights": sample.weights,
    }
    for i, variable in enumerate(design.variables if design else ()):
        arrays[f"variables/{i}"] = variable.values
    for i, contour in enumerate(contours):
        arrays |= {f"contours/{i}/{name}": array for name, array in contour._to_arrays().items()}
    arrays |= {f"prediction/{name}": array for name, array in (calibrated or {}).items()}
    # A reader of version 1 takes a score of 0 for damage.
    has_zero_score = calibrated is not None and calibrated["scores"].min() == 0
    version = max(2 if has_zero_score else 1, least_version(design) if design else 1)
    write_archive(path, header, arrays, version)


def read_contours(
    header: Header, arrays: Arrays
) -> tuple[Sample, tuple[Contour, ...], Arrays | None]:
    """Give what `write_contours` was given, or raise one of `archive.MALFORMED`."""
    sample = _sample(header, arrays)
    contours = tuple(
        Contour._from_arrays(sample, float(tau), within(arrays, f"contours/{i}/"))
        for i, tau in enumerate(header["taus"])
    )
    calibrated = within(arrays, "prediction/")
    return sample, contours, calibrated if calibrated.keys() & {"settings", "scores"} else None


def _sample(header: Header, arrays: Arrays) -> Sample:
    covariates = arrays["covariates"] if arrays["covariates"].size else None
    sample = make_sample(arrays["responses"], covariates, arrays["weights"])
    labels = {}
    for key in ("response_names", "covariate_names"):
        names = tuple(map(str, header[key]))
        defaults = getattr(sample, key)
        if len(names) != len(defaults):
            raise ValueError("the names do not match the columns")
        # The first files do not say which columns had no names, so y1, y2, … count as none.
        unnamed = header.get("unnamed", () if header["design"] else defaults)
        labels[key] = defaults if names == defaults and set(names) <= set(unnamed) else names
    design = _design(header, arrays, sample) if header["design"] else None
    return relabelled(sample, **labels, design=design)


def _design(header: Header, arrays: Arrays, sample: Sample) -> Design:
    values = [arrays[f"variables/{i}"] for i in range(len(header["design"]["variables"]))]
    if any(column.shape != sample.weights.shape for column in values):
        raise ValueError("the variables do not match the sample")
    design = read_design(header["design"], values)
    if column_counts(design) != (sample.responses.shape[1], sample.covariates.shape[1]):
        raise ValueError("the design does not match the sample")
    if not header.get("durations_in_seconds", header["version"] > 1):
        usual = np.quantile(sample.responses, [0.05, 0.95], axis=0)
        design = replace(design, usual_responses=usual)
    if header["version"] > 1 or not any(f.is_rounded for f in (*design.factors, *design.responses)):
        return design
    rounded = [factor.text for factor in design.responses if factor.is_rounded]
    replay = Replay(
        np.column_stack([np.empty((len(sample), 0)), *values]),
        sample.covariates,
        sample.responses,
        np.array([str(name).startswith(tuple(rounded)) for name in header["response_names"]]),
    )
    return replace(design, replay=replay)
