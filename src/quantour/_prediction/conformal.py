"""Regions that hold a chosen share of new rows: a tube, stretched as held-out rows require."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Protocol, Self

import numpy as np

from .._arrays import Array, Mask, check_layout
from .._geometry.halfspaces import Halfspaces
from .._geometry.region import CalibratedRegion
from .._names import listing, warn
from .._sample.sample import Sample
from .calibration import CALIBRATION_SIZE, Calibration, read_coverage, split_rows
from .centre import Centre
from .tube import LEAST_SCORE, Tube, take_rows
from .tuning import fit_tube

# Scores are rounded. Within `_DOUBT` of the stretch, the region's exact test decides; and the
# stretch exceeds the threshold by more than that, so that rows which tie with it are inside.
_DOUBT = 1e-9
_MARGIN = 1e-8
_NEAR = 1e-3  # Far above what single precision in a base's predictions does to a score.


class Family(Protocol):
    """Nested regions at every cut, as `Tube` has them. Sections have a `location` and `take`."""

    @property
    def tau(self) -> float: ...

    @property
    def is_exact(self) -> bool: ...

    @property
    def has_fixed_centre(self) -> bool: ...

    def locate(self, covariates: Array, shift: Array | None = None) -> Any: ...

    def scores(self, responses: Array, sections: Any, least: float = LEAST_SCORE) -> Array: ...

    def mean_log_volume(self, sections: Any, weights: Array, rays: Array) -> float: ...

    def halfspaces(self, section: Any, stretch: float) -> Halfspaces: ...


@dataclass(frozen=True, eq=False)
class Calibrated:
    """A calibrated tube. Methods take checked float tables, with all the sample's covariates.

    `shift` moves each row's region, for a tube that was fitted to residuals.
    """

    tube: Family
    calibration: Calibration
    coverage: float
    names: tuple[str, ...]  # Of the responses.

    @classmethod
    def calibrate(cls, tube: Family, held: Sample, coverage: Any, shift: Any = None) -> Self:
        """Calibrate on rows of positive weight that the tube has not seen."""
        sections = tube.locate(held.covariates, shift)
        scores = tube.scores(held.responses, sections)
        if tube.has_fixed_centre and not np.any(shift):
            # This centre is not rounded, so a region can be that one point and no more.
            scores[(held.responses == sections.location).all(axis=1)] = 0
        calibration = Calibration.of(scores, held.weights)
        calibration.threshold(coverage)
        return cls(tube, calibration, float(read_coverage(coverage)), held.response_names)

    def warn_of_atoms(self, held: Sample, shift: Any = None) -> None:
        """Say so if the calibration rows leave the regions no width in some responses."""
        centres = self.tube.locate(held.covariates, shift).location
        is_central = np.abs(held.responses - centres) <= 1e-12 * np.abs(centres).max(axis=0)
        shares = np.average(is_central, axis=0, weights=held.weights)
        thin = [self.names[column] for column in np.flatnonzero(shares >= self.coverage)]
        if self.calibration.threshold(self.coverage) <= LEAST_SCORE:
            shape = "a single point" + (", to within rounding" if self.stretch else "")
            fact = f"The calibrated region is {shape}: enough rows have exactly that value"
        elif thin:
            fact = f"The calibrated region is very thin in {listing(thin)}: enough rows tie there"
        else:
            return
        warn(
            f"{fact} to make up the coverage of {self.coverage:.10g}, so other values fall "
            "outside. Ask for a higher coverage, or fit the rows that differ by themselves."
        )

    @cached_property
    def stretch(self) -> float:
        """The largest score inside the regions."""
        return self.calibration.threshold(self.coverage) * (1 + _MARGIN)

    @cached_property
    def share(self) -> float:
        """The weighted share of the calibration rows inside their regions."""
        return self.calibration.share_within(self.stretch)

    def scores(self, responses: Array, covariates: Array, shift: Array | None = None) -> Array:
        """Each row's distance from its centre, in units of the way to its region's boundary."""
        scores = self.tube.scores(responses, self.tube.locate(covariates, shift), 0.0)
        return scores / self.stretch if self.stretch else np.where(scores > 0, np.inf, 0.0)

    def p_values(self, responses: Array, covariates: Array) -> Array:
        """The share of rows at least as far out; at most `1 - coverage` outside the region."""
        scores = self.tube.scores(responses, self.tube.locate(covariates), 0.0)
        return self.calibration.p_values(scores / (1 + _MARGIN))

    def near_boundary(self, responses: Array, covariates: Array, shift: Array) -> np.ndarray:
        """The rows whose verdict an error of single precision in `shift` could change."""
        low = self.stretch * (1 - _NEAR)
        scores = self.tube.scores(responses, self.tube.locate(covariates, shift), low)
        return np.flatnonzero((scores > low) & (scores < self.stretch * (1 + _NEAR)))

    def contains(self, responses: Array, covariates: Array, shift: Array | None = None) -> Mask:
        """Whether each row lies in its region, just as `Region.contains` would say."""
        sections = self.tube.locate(covariates, shift)
        if self.stretch == 0:
            return np.asarray((responses == sections.location).all(axis=1))
        low = self.stretch * (1 - _DOUBT)
        high = self.stretch * (1 + _DOUBT)
        scores = self.tube.scores(responses, sections, low)
        inside: Mask = scores <= low
        for row in np.flatnonzero(~inside & (scores <= high)):
            system = self.tube.halfspaces(sections.take(row), self.stretch)
            inside[row] = system.contains(responses[row : row + 1])[0]
        return inside

    def region(
        self, covariates: Array, at: Mapping[str, Any], shift: Array | None = None
    ) -> CalibratedRegion:
        """The region at one vector of covariates, which `at` describes in the user's terms."""
        sections = self.tube.locate(np.asarray(covariates, float)[None], shift)
        system = self.tube.halfspaces(sections.take(0), self.stretch)
        share = partial(float, self.share)
        return CalibratedRegion(
            system, self.names, None, at, self.tube.is_exact, share, coverage=self.coverage
        )


@dataclass(frozen=True, eq=False)
class Conformal(Calibrated):
    """One whose tube is linear in the covariates, and so can be saved as arrays."""

    tube: Tube

    def to_arrays(self) -> dict[str, np.ndarray]:
        """All that `from_arrays` needs besides the names. Every array holds floats."""
        tube = self.tube
        settings = [self.coverage, tube.tau, tube.shrinkage, tube.is_exact]
        sides = {"normals": tube.normals, "widening": tube.slopes, "profile": tube.profile}
        parts = tube.centre._asdict() | self.calibration._asdict() | sides
        return parts | {"settings": np.array(settings)}

    @classmethod
    def from_arrays(cls, sample: Sample, arrays: Mapping[str, np.ndarray]) -> "Conformal":
        """Rebuild for a sample's columns. Kernels check no bounds, so every shape is checked."""
        m = len(sample.response_names)
        k = len(sample.covariate_names)
        used, sides, held, knots = (
            (*np.shape(arrays.get(name, ())), 0)[0]
            for name in ("slopes", "normals", "scores", "profile")
        )
        layout = {
            "origin": (k,),
            "basis": (k, used),
            "intercept": (m,),
            "slopes": (used, m),
            "scale": (m,),
            "whitening": (m, m),
            "normals": (sides or 1, m),
            "widening": (sides, used),
            "profile": (knots or 1, 2),
            "scores": (held or 1,),
            "weights": (held,),
            "settings": (4,),
        }
        floats = {name: (shape, float) for name, shape in layout.items()}
        check_layout(arrays, floats, "prediction region")
        centre = Centre(*(arrays[name] for name in Centre._fields))
        positive = (centre.scale, centre.whitening.diagonal(), arrays["weights"])
        if min(map(np.min, positive)) <= 0 or arrays["scores"].min() < 0:
            raise ValueError("The prediction region has a scale, score or weight that is too low.")
        coverage, tau, shrinkage, is_exact = arrays["settings"].tolist()
        normals, slopes, profile = arrays["normals"], arrays["widening"], arrays["profile"]
        tube = Tube(centre, normals, slopes, tau, shrinkage, bool(is_exact), profile)
        calibration = Calibration.of(arrays["scores"], arrays["weights"])
        calibration.threshold(coverage)
        return cls(tube, calibration, coverage, sample.response_names)


def fit_conformal(sample: Sample, coverage: Any, rng: Any = None, **options: Any) -> Conformal:
    """Split the rows, fit a tube to one part and calibrate it on the other.

    The options are `tau`, to fix the level, and those of `fit_contours`.
    """
    generator = np.random.default_rng(rng)
    training, held = split_rows(sample.weights, coverage, CALIBRATION_SIZE, generator)
    try:
        tube = fit_tube(take_rows(sample, training), float(coverage), generator, **options)
    except ValueError as error:
        raise ValueError(f"In the {len(training):,} rows not held out: {error}") from None
    unseen = take_rows(sample, held)
    conformal = Conformal.calibrate(tube, unseen, coverage)
    conformal.warn_of_atoms(unseen)
    return conformal
