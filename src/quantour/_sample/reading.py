"""Read the rows and cuts that users show to a fitted model, as its own rows were read.

* What carries names is matched by name, and goes through the model's formula.
* A cut, such as ``40`` or ``(40, "F")``, is in the data's own terms too.
* A bare array holds the fitted columns, by position. If it could as well hold the data's own
  columns, a warning says how it was read. If it can only hold those, it goes through the formula.
"""

from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta
from functools import partial
from itertools import compress
from numbers import Real
from typing import Any

import numpy as np

from .._arrays import (
    Array,
    as_points,
    cells_of,
    check_labels,
    has_names,
    is_renamed,
    is_respelled,
    named_columns,
    pick_columns,
    refuse_masked,
)
from .._formulas.design import Design
from .._names import find_name, listing
from .._names import warn as note
from .sample import Sample


def read_rows(sample: Sample, Y: Any, X: Any = None) -> tuple[Array, Array, bool]:
    """Give new rows' responses and covariates, row for row, and whether `Y` was one point.

    `X` has a row for each of `Y`, or is one cut for all. Without it, `Y` may hold the covariates.
    """
    check_labels({"Y": Y, "X": X})
    responses, single = read_responses(sample, Y)
    if X is None and (wanted := variable_names(sample)):
        named = named_columns(Y, wanted)
        X = Y if named and has_names(named[0], wanted) else None
    covariates, shared = read_covariates(sample, X, responses=responses)
    if shared:
        covariates = np.repeat(covariates, len(responses), axis=0)
    if len(covariates) != len(responses):
        raise ValueError(
            f"X has {len(covariates)} rows but Y has {len(responses)}. "
            "Give both one row for each observation."
        )
    return responses, covariates, single


def read_responses(
    sample: Sample, Y: Any, argument: str = "Y", *, warn: bool = True
) -> tuple[Array, bool]:
    """Give responses on the fitted scale, and whether they were one point."""
    design = sample.design
    fitted = sample.response_names
    own = fitted if design is None else design.response_columns
    named = named_columns(Y, [*own, *fitted] if own != fitted else own)
    if design is not None and named and _has_durations(*named, own):
        from .new_rows import responses_of

        columns, single = pick_columns(*named, own, argument)
        return responses_of(design, dict(zip(own, columns, strict=True))), single
    if own == fitted:
        return as_points(Y, fitted, argument, _all_names(sample))
    if named is None or _holds_fitted_columns(Y, named[0], own, fitted):
        points = as_points(Y, fitted, argument)
        if warn and named is None and len(own) == len(fitted):
            _warn_bare(argument, own, fitted)
        return points
    # Under other names the columns could be on either scale, so none is read by position.
    columns, single = pick_columns(*named, own, argument)
    table, _ = as_points(dict(zip(own, columns, strict=True)), own, argument)
    found = design.response_values(dict(zip(own, table.T, strict=True)), np.arange(len(table)))
    responses = np.column_stack(list(found.values()))
    if table.shape == responses.shape:
        _warn_if_transformed_twice(sample, table, responses, argument)
    return responses, single


def read_covariates(
    sample: Sample, X: Any, argument: str = "X", *, responses: Array | None = None
) -> tuple[Array, bool]:
    """Give covariates as they were fitted, and whether they are one cut for all rows.

    The rows' `responses` let a model from an old file recognise its own rows: see `Replay`.
    """
    design = sample.design
    fitted = sample.covariate_names
    own = variable_names(sample)
    if not fitted:
        if X is not None and (len(X) if isinstance(X, Mapping) else np.size(X)):
            raise ValueError(f"This fit has no covariates, so leave out {argument}.")
        return np.empty((1, 0)), True
    if X is None:
        raise ValueError(f"This fit depends on {listing(own)}. Give their values in {argument}.")
    known = _all_names(sample)
    if design is None or (tuple(own) == fitted and is_renamed(X, own, known)):
        return as_points(X, fitted, argument, known)
    named = named_columns(X, own)
    if named is None:
        named = _bare_variables(design, fitted, X, argument)
    if named is None or _holds_fitted_columns(X, named[0], own, fitted):
        return as_points(X, fitted, argument)
    columns, single = pick_columns(*named, own, argument)
    if single and (design.replay is None or responses is None or len(responses) != 1):
        cut = {name: column[0] for name, column in zip(own, columns, strict=True)}
        return design.locate(cut)[0][None], True
    from .new_rows import covariates_of  # Tables load Arrow, which users of arrays can spare.

    return covariates_of(design, dict(zip(own, columns, strict=True)), argument, responses), single


def read_cut(
    sample: Sample, at: Any, argument: str = "x", *, warn: bool = True
) -> tuple[Array, dict[str, Any]]:
    """Give one cut's covariates as they were fitted, and the cut in the data's own terms.

    `at` is a dict, one row of a frame, or a value for each variable. With `warn`, a formula's cut
    beyond the fitted range is pointed out.
    """
    design = sample.design
    own = variable_names(sample)
    if isinstance(at, Mapping) and own:
        at = _without_responses(sample, at)
    if design is None:
        values, _ = read_covariates(sample, at, argument)
        _check_one_row(len(values), own, argument)
        return values[0], dict(zip(own, values[0].tolist(), strict=True))
    named = named_columns(at, own) if own else None
    if named and (has_names(named[0], own) or not isinstance(at, Mapping)):
        columns, _ = pick_columns(*named, own, argument)
        _check_one_row(len(columns[0]), own, argument)
        at = {name: cells_of(column)[0] for name, column in zip(own, columns, strict=True)}
    refuse_masked(at, argument)
    return design.locate(at, warn=warn)


def region_reader(sample: Sample) -> Callable[[Any], tuple[Array, bool]]:
    """Give the reader of a region's points, where bare ones are in the region's own terms."""
    return partial(read_responses, sample, argument="points", warn=False)


def tube_reader(sample: Sample) -> Callable[[Any], tuple[Array, bool]]:
    """Give the reader of points that hold covariates, then responses."""
    return partial(_read_tube_points, sample)


def _read_tube_points(sample: Sample, points: Any) -> tuple[Array, bool]:
    names = sample.covariate_names + sample.response_names
    if sample.design is None or named_columns(points, names) is None:
        return as_points(points, names)
    responses, covariates, single = read_rows(sample, points, points)
    return np.hstack([covariates, responses]), single


def variable_names(sample: Sample) -> Sequence[str]:
    """Give the covariates in the data's own terms: ``age``, where the model has ``log(age)``."""
    return sample.covariate_names if sample.design is None else sample.design.names


def _all_names(sample: Sample) -> list[str]:
    """Give the names of the model's columns, both the data's own and the fitted."""
    own = sample.design.response_columns if sample.design else ()
    return [*own, *variable_names(sample), *sample.response_names, *sample.covariate_names]


def _has_durations(given: Sequence[str], columns: Sequence[Any], names: Sequence[str]) -> bool:
    """Whether a column of one of these names holds durations, which only a table can read."""
    for name, column in zip(given, columns, strict=True):
        if has_names(names, [name]):
            cells = np.asarray(column).ravel()
            if any(isinstance(cell, timedelta | np.timedelta64) for cell in cells[:1]):
                return True
    return False


def _without_responses(sample: Sample, at: Mapping[Any, Any]) -> dict[Any, Any]:
    """Keep a cut's covariates. One that the model lacks must not seem to have been allowed for."""
    own = variable_names(sample)
    responses = sample.design.response_columns if sample.design else sample.response_names
    try:
        for name in map(str, at):
            if not has_names(responses, [name]):
                find_name(name, own, "covariate")
    except ValueError as error:
        raise ValueError(f"{error} A cut must name exactly {listing(own)}.") from None
    return {name: at[name] for name in at if has_names(own, [str(name)])}


def _check_one_row(count: int, names: Sequence[str], argument: str) -> None:
    if count != 1:
        raise ValueError(
            f"{argument} must hold one value for each of {listing(names)}; it has {count} rows."
        )


def _holds_fitted_columns(
    data: Any, given: Sequence[str], own: Sequence[str], fitted: Sequence[str]
) -> bool:
    """Whether the names are those of the fitted columns, and not the data's own."""
    return not has_names(given, own) and (has_names(given, fitted) or is_respelled(data, fitted))


def _warn_if_transformed_twice(sample: Sample, given: Array, made: Array, argument: str) -> None:
    """Point out a column such as log(a) that has kept the name a."""
    low = sample.responses.min(axis=0)
    high = sample.responses.max(axis=0)
    fits_as_given = ((low <= given) & (given <= high)).sum(axis=0) > len(given) / 2
    fits_as_made = ((low <= made) & (made <= high)).any(axis=0)
    if doubtful := list(compress(sample.response_names, fits_as_given & ~fits_as_made)):
        note(
            f"The formula was applied to {argument}, which seems to hold {listing(doubtful)} "
            "already. If it does, give that column the same name, or give a bare array."
        )


def _bare_variables(
    design: Design, fitted: Sequence[str], X: Any, argument: str
) -> tuple[list[str], list[Any]] | None:
    """Name the columns of a bare `X` as the data's own, or give None if they are the fitted."""
    own = design.names
    refuse_masked(X, argument)
    cells = np.asarray(X, dtype=None if hasattr(X, "__array__") else object)
    is_numeric = cells.dtype.kind in "biuf" or (
        cells.dtype == object and all(isinstance(cell, Real) for cell in cells.flat)
    )
    has_text = any(isinstance(level, str) for v in design.variables for level in v.levels or ())
    if not _has_width(cells, len(own)) or (is_numeric and (has_text or own == list(fitted))):
        return None
    is_cut = cells.ndim == 0 or (isinstance(X, list | tuple) and cells.ndim == 1 and len(own) > 1)
    if is_numeric and not is_cut and _has_width(cells, len(fitted)):
        _warn_bare(argument, own, fitted)
        return None
    if cells.ndim == 0:
        return own, [cells[()]]
    if cells.ndim == 1 and len(own) > 1:
        return own, list(cells)
    return own, list(cells.reshape(len(cells), len(own)).T)


def _has_width(cells: np.ndarray, width: int) -> bool:
    """Whether an array can be a table of so many columns, or one row of it."""
    if cells.ndim == 2:
        return bool(cells.shape[1] == width)
    return cells.ndim < 2 and width in (1, cells.size)


def _warn_bare(argument: str, own: Sequence[str], fitted: Sequence[str]) -> None:
    note(
        f"{argument} has no names, so it was read as {listing(fitted)}, without applying the "
        f"formula. To have it applied, give a frame or a dict with {listing(own)}."
    )
