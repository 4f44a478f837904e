"""The scikit-learn estimator."""

import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils import _safe_indexing, check_array
from sklearn.utils.validation import check_is_fitted, validate_data

from .._arrays import Array, DefaultName, Mask, as_points, check_labels, column_names
from .._geometry.region import Region
from .._learning.learner import Learner, fit_learner
from .._learning.shapes import fit_contour
from .._names import warn
from .._prediction.any_regressor import can_predict, tags_of
from .._prediction.calibration import (
    CALIBRATION_SIZE,
    TooFewRows,
    check_enough,
    read_coverage,
    split_rows,
)
from .._prediction.centre import Centre, fit_centre
from .._prediction.conformal import Calibrated, Family
from .._prediction.regions import Regions
from .._prediction.residuals import Base, find_columns, fit_base
from .._prediction.tube import take_rows
from .._prediction.tuning import fit_tube, prepare, spread_rays
from .._quantiles.arguments import read_tau
from .._quantiles.limits import check_directions
from .._sample.sample import Sample, make_sample
from .._weighted import weighted_quantiles
from .estimator_input import (
    checked_numbers,
    features_as_given,
    numeric_features,
    refuse_text,
    unmasked,
)

_OWN_ROWS = "calibrate(X, Y) takes calibration rows of your own."


class RegionRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """Convex regions that hold a chosen share of new responses.

    A quantile contour is fitted to a random part of the rows. Its cuts are then stretched about
    their centres until they hold enough of the other rows (split conformal prediction). If new
    rows are exchangeable with those, each lies in its region with probability at least
    `coverage`, whatever their distribution.

    Parameters
    ----------
    coverage : float
        The share of new rows that the regions are to hold.
    base : "auto" or regressor, optional
        For many features or a curved mean. "auto" learns the centre, the scales and the
        correlations, with no settings, and takes text and missing values. A regressor of your own
        gives the centre, and the contour is fitted to its out-of-fold residuals. One that takes
        a single response is fitted to each.
    spread : list of column names or positions, optional
        With `base`, the features on which the residuals' spread depends. By default it depends
        on base's predictions, and on those of a second copy for the absolute residuals; with
        "auto", on every feature.
    tau : float, optional
        The contour's level. By default, the one that gives the smallest regions in a
        cross-validation on the training part.
    calibration_size : float
        The share of rows held out. With 0, call `calibrate` on rows of your own.
    directions : int, optional
        Solve only this many directions, as in `quantile_contour`. The coverage still holds.
        It is the quick way for three or more responses, and the only one for more than six.
    max_hyperplanes : float, optional
        As in `quantile_contour`. "auto" needs no limit: it fits only contours that are cheap.
    n_jobs : int, optional
        The number of threads; -1 uses all cores. The result does not depend on it.
    random_state : int, Generator, RandomState or None
        Seeds the splits, and `base` if that has no seed of its own.
    progress : bool, optional
        Show a progress bar on standard error. By default, "auto" does so in a terminal or a
        notebook.

    Attributes
    ----------
    tau_ : float
        The level of the contour.
    base_ : regressor or None
        The fitted copy of `base`, if that is a regressor.
    n_calibration_ : int
        The number of calibration rows.
    n_features_in_ : int
    feature_names_in_ : array of str
        Only if X had column names.

    Examples
    --------
    >>> import numpy as np, quantour as qt
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(1, 4, (3000, 1))
    >>> Y = X + X * rng.normal(size=(3000, 2))
    >>> model = qt.RegionRegressor(coverage=0.9).fit(X[:1000], Y[:1000])
    >>> print(model.contains(X[1000:], Y[1000:]).mean().round(1))
    0.9
    >>> narrow, wide = model.predict_region([[1], [4]])
    >>> narrow.volume < wide.volume
    True
    """

    n_features_in_: int

    def __init__(
        self,
        coverage: float = 0.9,
        *,
        base: Any = None,
        spread: Any = None,
        tau: float | None = None,
        calibration_size: float = CALIBRATION_SIZE,
        directions: int | None = None,
        max_hyperplanes: float | None = None,
        n_jobs: int | None = None,
        random_state: Any = 0,
        progress: bool | None = None,
    ) -> None:
        self.coverage = coverage
        self.base = base
        self.spread = spread
        self.tau = tau
        self.calibration_size = calibration_size
        self.directions = directions
        self.max_hyperplanes = max_hyperplanes
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.progress = progress

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.regressor_tags.poor_score = True  # The score is not R².
        tags.input_tags.sparse = self.base is None or self._is_auto
        if self._is_auto:
            tags.input_tags.allow_nan = True
        elif self.base is not None and (theirs := tags_of(self.base)):
            tags.input_tags.allow_nan = theirs.input_tags.allow_nan
            tags.input_tags.sparse = theirs.input_tags.sparse
        return tags

    @property
    def _is_auto(self) -> bool:
        return isinstance(self.base, str) and self.base == "auto"

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"progress": None} | state)
        # The first release did not mark the names that it gave to bare columns.
        names = state.get("_names", ())
        is_bare = names == tuple(f"y{index + 1}" for index in range(len(names)))
        if names and is_bare and "_layout" not in state:
            self._names: tuple[str, ...] = tuple(map(DefaultName, names))
            if (conformal := state.get("_conformal")) is not None:
                self._conformal: Calibrated | None = replace(conformal, names=self._names)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_centre")

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit and calibrate. `y` has a column for each response; `X` may be None.

        `sample_weight` says how much of the population each row stands for; a row is held out
        whole, whatever its weight. With too few rows for the coverage, this warns and fits them
        all: `predict` then works, and the regions wait for `calibrate`.
        """
        self._check_parameters()
        self._layout = 2  # Of the fitted attributes, for `__setstate__`.
        for name in ("_centre", "tau_"):  # A refit that fails must not leave a mixed model.
            self.__dict__.pop(name, None)
        features, sample = self._read_training_rows(X, y, sample_weight)
        seed = self.random_state
        is_legacy = isinstance(seed, np.random.RandomState)
        rng = np.random.default_rng(seed.randint(2**31) if is_legacy else seed)
        training = np.flatnonzero(sample.weights > 0)
        held = None
        self._obstacle = f"calibration_size is 0, so there are no regions yet. {_OWN_ROWS}"
        if self.calibration_size:
            try:
                training, held = split_rows(
                    sample.weights, self.coverage, self.calibration_size, rng
                )
            except TooFewRows as error:
                self._obstacle = f"{error} {_OWN_ROWS}"
                warn(f"There are no regions yet. {self._obstacle}")
        self._base: Base | Learner | None = None
        self.base_ = None
        self._tube: Family | None = None
        self._conformal = None
        self.n_calibration_ = 0
        fit = self._fit_auto if self._is_auto else self._fit_tube
        is_short = held is None and bool(self.calibration_size)
        self._centre = fit(features, take_rows(sample, training), training, rng, is_short)
        if self._tube is not None:
            self.tau_ = self._tube.tau
        if held is not None:
            self._calibrate(take_rows(sample, held), _safe_indexing(features, held))
        return self

    def calibrate(self, X: Any, Y: Any, sample_weight: Any = None) -> Self:
        """Calibrate afresh on rows that took no part in the fit."""
        sample, features = self._read_rows(X, Y, sample_weight)
        used = np.flatnonzero(sample.weights > 0)
        check_enough(sample.weights[used], self.coverage)
        self._calibrate(take_rows(sample, used), _safe_indexing(features, used))
        return self

    def predict(self, X: Any) -> Array:
        """The centre of each row's region, which is a robust estimate of its mean response."""
        covariates, centres = self._describe(self._read_new(X))
        if self._centre is not None:
            centres = centres + self._centre.at(self._centre.position(covariates))
        elif self._tube is not None:
            centres = self._tube.locate(covariates, centres).location
        return centres[:, 0] if self._is_flat else centres

    def predict_region(self, X: Any = None, *, coverage: float | None = None) -> Sequence[Region]:
        """A `Region` for each row of `X`; none is empty.

        Another `coverage` needs no refit, and the regions of all coverages are nested.
        """
        features = self._read_new(X)
        conformal = self._calibrated(coverage)
        covariates, shifts = self._describe(features)
        if not isinstance(self._base, Base):
            return Regions(conformal, covariates, shifts, self._covariate_names)
        kept = _safe_indexing(features, np.arange(len(shifts)))  # The regions are made later.
        return Regions(conformal, covariates, shifts, (), self._base, kept)

    def contains(self, X: Any, Y: Any, *, coverage: float | None = None) -> Mask:
        """Whether each row of `Y` lies in the region for its row of `X`."""
        sample, features = self._read_rows(X, Y)
        conformal = self._calibrated(coverage)
        covariates, shifts = self._describe(features)
        if isinstance(self._base, Base):
            close = conformal.near_boundary(sample.responses, covariates, shifts)
            self._base.redescribe(features, close, covariates, shifts)
        return conformal.contains(sample.responses, covariates, shifts)

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Minus the mean log volume of regions stretched to hold `coverage` of these rows.

        More is better. Sizes are compared at equal coverage, so a model gains nothing by
        covering too little. Volumes are estimated along rays, at up to 256 rows.
        """
        sample, features = self._read_rows(X, y, sample_weight)
        tube = self._fitted_tube()
        dimension = len(self._names)
        sections = tube.locate(*self._describe(features))
        scores = tube.scores(sample.responses, sections)
        stretch = weighted_quantiles(scores, sample.weights, float(read_coverage(self.coverage)))
        size = tube.mean_log_volume(sections, sample.weights, spread_rays(dimension, 64))
        return -size - dimension * math.log(stretch)

    def _check_parameters(self) -> None:
        read_coverage(self.coverage)
        size = self.calibration_size
        if not isinstance(size, Real) or not 0 <= float(size) < 1:
            raise ValueError(f"calibration_size must be a share, from 0 to below 1; got {size!r}.")
        if not (self.base is None or self._is_auto or can_predict(self.base)):
            raise ValueError(
                f'base must be a regressor, such as Ridge(), or "auto"; got {self.base!r}.'
            )
        if self.base is None and self.spread is not None:
            raise ValueError("spread goes with base. Without one, every feature sets the spread.")

    def _read_features(self, X: Any, count: int, is_fit: bool = False) -> Any:
        """Numbers for the contour; for a base, whatever the user gave."""
        has_base = self.base is not None if is_fit else self._base is not None
        if X is None:
            if has_base or (not is_fit and self.n_features_in_):
                raise ValueError("X is None, but this model needs features. Give a table of them.")
            X = np.empty((count, 0))
            validate_data(self, X, reset=is_fit, skip_check_array=True)
            self.n_features_in_ = 0
            return X
        if has_base:
            return features_as_given(self, X, is_fit, keeps_types=self._is_auto)
        return numeric_features(self, X, is_fit)

    def _read_training_rows(self, X: Any, Y: Any, weights: Any) -> tuple[Any, Sample]:
        if Y is None:
            raise ValueError("RegionRegressor requires y to be passed, but the target y is None.")
        check_labels({"X": X, "y": Y, "sample_weight": weights})
        refuse_text(Y, "Y", "Responses must be numbers.")
        table = check_array(unmasked(Y, "Y"), ensure_2d=False, ensure_min_samples=2, input_name="Y")
        features = self._read_features(X, len(table), is_fit=True)
        own = features if self.base is None else np.empty((features.shape[0], 0))
        sample = make_sample(checked_numbers(Y, table, "Y"), own, weights, full_rank=False)
        self._is_flat = table.ndim == 1
        self._names = column_names(Y) or sample.response_names
        names = getattr(self, "feature_names_in_", sample.covariate_names)
        self._covariate_names = tuple(names) if self.base is None else ()
        return features, replace(
            sample, response_names=self._names, covariate_names=self._covariate_names
        )

    def _fit_tube(
        self, features: Any, part: Sample, rows: np.ndarray, rng: Any, is_short: bool
    ) -> Centre:
        """Fit the training part. If rows are short, a centre alone will do."""
        if self.base is not None:
            part = self._fit_base(_safe_indexing(features, rows), part, rng)
        if is_short and self._lacks_contour(part):
            return fit_centre(part.responses, part.covariates, part.weights)
        self._tube = tube = fit_tube(
            part,
            float(self.coverage),
            rng,
            tau=self.tau,
            n_jobs=self.n_jobs,
            progress=bool(self.progress),
            directions=self.directions,
            max_hyperplanes=self.max_hyperplanes,
        )
        return tube.centre

    def _fit_auto(
        self, features: Any, part: Sample, rows: np.ndarray, rng: Any, is_short: bool
    ) -> None:
        """The same with a learner. Its centre is not linear, so none is returned."""
        lacks_contour = is_short and self._lacks_contour(part)
        if not lacks_contour:  # Refuse now what would otherwise fail after the long part.
            check_directions(prepare(part)[0].rows, self.directions)
        tau = None if self.tau is None else float(read_tau(self.tau))
        X = _safe_indexing(features, rows)
        spread = None if self.spread is None else find_columns(self.spread, X)
        progress = _is_watched() if self.progress is None else self.progress
        coverage = float(self.coverage)
        self._base, held_out = fit_learner(X, part, coverage, spread, rng, self.n_jobs, progress)
        if not lacks_contour:
            self._tube = fit_contour(
                held_out,
                coverage,
                tau,
                self.directions,
                rng,
                self.n_jobs,
                may_change=spread is None,
            )

    def _lacks_contour(self, sample: Sample) -> bool:
        """Whether these rows determine no contour. If so, the reason is kept for later."""
        try:
            prepare(sample)
        except ValueError as error:
            self._obstacle = f"{self._obstacle.removesuffix(_OWN_ROWS)}{error}"
            return True
        return False

    def _fit_base(self, X: Any, part: Sample, rng: Any) -> Sample:
        """Fit the regressor, and give its residuals as the sample for the contour."""
        self._base, covariates, shifts = fit_base(
            self.base, self.spread, X, part, float(self.coverage), rng, self.n_jobs
        )
        self.base_ = self._base.model
        residuals = make_sample(part.responses - shifts, covariates, full_rank=False)
        return replace(residuals, weights=part.weights, response_names=self._names)

    def _describe(self, features: Any) -> tuple[Array, Array]:
        """The contour's covariates, and how far each row's region is moved."""
        if self._base is not None:
            return self._base.describe(features)
        return features, np.zeros((len(features), len(self._names)))

    def _read_new(self, X: Any, count: int = 1) -> Any:
        check_is_fitted(self)
        return self._read_features(X, count)

    def _read_rows(self, X: Any, Y: Any, weights: Any = None) -> tuple[Sample, Any]:
        """The responses with their weights, and the features."""
        check_is_fitted(self)
        check_labels({"X": X, "Y": Y, "sample_weight": weights})
        others = getattr(self, "feature_names_in_", ())
        responses = as_points(Y, self._names, "Y", tuple(others))[0]
        features = self._read_new(X, len(responses))
        sample = make_sample(responses, np.empty((features.shape[0], 0)), weights, full_rank=False)
        return replace(sample, response_names=self._names), features

    def _fitted_tube(self) -> Family:
        if self._tube is None:
            raise ValueError(self._obstacle)
        return self._tube

    def _calibrate(self, held: Sample, features: Any) -> None:
        tube = self._fitted_tube()
        covariates, shifts = self._describe(features)
        held = replace(held, covariates=covariates)
        conformal = Calibrated.calibrate(tube, held, self.coverage, shifts)
        if isinstance(self._base, Base):  # As in `contains`, so that ties stay ties.
            close = conformal.near_boundary(held.responses, covariates, shifts)
            self._base.redescribe(features, close, covariates, shifts)
            conformal = Calibrated.calibrate(tube, held, self.coverage, shifts)
        conformal.warn_of_atoms(held, shifts)
        self._conformal = conformal
        self.n_calibration_ = len(held)

    def _calibrated(self, coverage: float | None) -> Calibrated:
        if self._conformal is None:
            raise ValueError(self._obstacle)
        if coverage is None:
            return self._conformal
        check_enough(self._conformal.calibration.weights, coverage)
        return replace(self._conformal, coverage=float(read_coverage(coverage)))


def _is_watched() -> bool:
    """Whether a person, and not a log file, would see a progress bar."""
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
