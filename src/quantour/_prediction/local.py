"""Curved tubes: contours under kernel weights about chosen covariate values."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np

from .._arrays import Array, Mask, as_table, frozen, has_names, named_columns
from .._geometry.region import Region
from .._names import cut_text, listing, value_text, warn
from .._parallel import run_many
from .._quantiles.arguments import read_tau
from .._quantiles.contour import Contour
from .._quantiles.fitting import fit_contours
from .._quantiles.limits import check_directions
from .._sample.reading import read_covariates
from .._sample.sample import Sample, make_sample
from .bandwidth import choose_bandwidth
from .window import least_stretch, wide_enough_window, window


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LocalContour(Contour):
    """A `Contour` fitted to the rows near one place. Get one from `local_contour`.

    Attributes
    ----------
    at : dict
        The covariate values.
    bandwidth : array
        For each covariate, the distance from `at` at which a row's weight falls to zero.
    degree : int
        0 for a local constant, which has no slopes; 1 for a local linear fit.
    """

    at: Mapping[str, float]
    bandwidth: Array
    degree: int

    @property
    def weights(self) -> Array:
        """Each input row's weight in this fit."""
        return self._sample.weights

    def region(self, x: Any = None) -> Region:
        """The region at `at`. A local linear fit can also be cut at another `x` nearby."""
        if x is None and self.degree:
            x = self.at
        region = super().region(x)
        return region if self.degree else replace(region, at=dict(self.at))

    def contains(self, Y: Any, X: Any = None) -> Mask:
        """Whether each row of `Y` lies in the region at `at`, or at its row of `X`."""
        return self.region().contains(Y) if X is None else super().contains(Y, X)

    def __repr__(self) -> str:
        widths = ", ".join(f"{width:.3g}" for width in self.bandwidth)
        return (
            f"LocalContour({', '.join(self._sample.response_names)} at {cut_text(self.at)}; "
            f"tau={self.tau:.4g}, degree={self.degree}, bandwidth={widths}, "
            f"{np.count_nonzero(self.weights):,} rows{'' if self.is_exact else ', is_exact=False'})"
        )


def _read_places(sample: Sample, values: Any, argument: str) -> tuple[Array, bool]:
    """Rows of a value for each covariate, and whether there was a single bare one."""
    names = sample.covariate_names
    # A covariate that the model lacks must not seem to have been allowed for.
    if isinstance(values, Mapping) and not has_names(names, list(map(str, values))):
        raise ValueError(f"{argument} must name exactly {listing(names)}; it names {list(values)}.")
    return read_covariates(sample, values, argument)


def _read_bandwidth(sample: Sample, bandwidth: Any) -> Array:
    names = sample.covariate_names
    if named_columns(bandwidth, names):
        widths = _read_places(sample, bandwidth, "bandwidth")[0].ravel()
    elif isinstance(bandwidth, str):
        widths = np.empty(0)
    else:
        widths = as_table(bandwidth if np.ndim(bandwidth) else [bandwidth], "bandwidth")[0].ravel()
    if len(widths) not in (1, len(names)) or not (widths > 0).all():
        raise ValueError(
            f"bandwidth must be a positive number, or one for each of {listing(names)}; "
            f"got {bandwidth!r}. Leave it out to have it chosen."
        )
    return np.broadcast_to(widths, len(names)).copy()


def _warn_outside(sample: Sample, places: Array) -> None:
    used = sample.covariates[sample.weights > 0]
    for name, column, values in zip(sample.covariate_names, used.T, places.T, strict=True):
        low = column.min()
        high = column.max()
        for value in values[(values < low) | (values > high)][:1]:
            warn(
                f"{name} = {value_text(value)} is outside the data's range, {value_text(low)} to "
                f"{value_text(high)}, so the fit is an extrapolation."
            )


def _fit_at(
    sample: Sample,
    tau: Any,
    degree: int,
    bandwidth: Array,
    may_widen: bool,
    options: dict[str, Any],
    place: Array,
) -> LocalContour:
    at = dict(zip(sample.covariate_names, place.tolist(), strict=True))
    try:
        if may_widen:
            bandwidth = bandwidth * max(1, least_stretch(sample, place, bandwidth, float(tau)))
            local, bandwidth = wide_enough_window(sample, place, bandwidth, degree)
        else:
            local = window(sample, place, bandwidth, degree)
    except ValueError as error:
        cause = str(error).partition(". ")[0].removesuffix(".")
        raise ValueError(
            f"The rows near {cut_text(at)} give no contour. {cause}. Widen the bandwidth, or "
            "leave it out to have it chosen."
        ) from None
    (contour,) = fit_contours(local, [tau], **options)
    parts = {field.name: getattr(contour, field.name) for field in fields(contour)}
    return LocalContour(**parts, at=at, bandwidth=frozen(bandwidth.copy()), degree=degree)


def local_contour(
    Y: Any,
    tau: float,
    X: Any,
    *,
    at: Any,
    bandwidth: Any = None,
    degree: int = 1,
    weights: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
    directions: int | None = None,
    max_hyperplanes: float | None = None,
) -> Any:
    """Fit a contour to the rows near `at`, so that a tube can bend and change its shape.

    A row at x has the weight ``1 - |(x - at) / bandwidth|**2``, or 0 if that is negative. The
    contour is exact under those weights.

    Parameters
    ----------
    Y, tau, X, weights, progress, directions, max_hyperplanes
        As for `quantile_contour`.
    at : number, sequence, dict or table
        One value for each covariate, or several such places.
    bandwidth : number, sequence or dict, optional
        In the covariates' units. By default it is cross-validated, and widened at a place that
        has too few rows within it.
    degree : {1, 0}
        Local linear, which follows a trend up to the edge of the data, or local constant.
    n_jobs : int, optional
        The number of fits to run at once; -1 uses all cores. The result does not depend on it.

    Returns
    -------
    LocalContour, or a list of them for several places

    Examples
    --------
    >>> import numpy as np, quantour as qt
    >>> rng = np.random.default_rng(0)
    >>> x = rng.uniform(-2, 2, 2000)
    >>> Y = np.column_stack([x, x**2]) + 0.2 * rng.normal(size=(2000, 2))
    >>> tube = qt.local_contour(Y, 0.2, x, at=[-1, 0.5, 1.5], bandwidth=0.3)
    >>> [round(float(cut.region().centroid[1])) for cut in tube]
    [1, 0, 2]
    """
    level = read_tau(tau)
    if degree not in (0, 1):
        raise ValueError(f"degree must be 0 (local constant) or 1 (local linear); got {degree!r}.")
    sample = make_sample(Y, X, weights)
    if not sample.covariate_names:
        raise ValueError("A local contour needs covariates. Give X, or use quantile_contour.")
    places, single = _read_places(sample, at, "at")
    if not len(places):
        raise ValueError("at is empty. Give the covariate values at which to fit.")
    check_directions(sample.rows, directions)
    _warn_outside(sample, places)
    if bandwidth is None:
        widths = choose_bandwidth(sample, float(level), degree, n_jobs, progress)
    else:
        widths = _read_bandwidth(sample, bandwidth)
    options = {"directions": directions, "max_hyperplanes": max_hyperplanes}
    # A copy, so that the rows prepared for the check above do not travel with every task.
    fit = partial(_fit_at, replace(sample), level, int(degree), widths, bandwidth is None)
    if single:
        return fit(options | {"n_jobs": n_jobs, "progress": progress}, places[0])
    return run_many(partial(fit, options), list(places), n_jobs, progress=progress)
