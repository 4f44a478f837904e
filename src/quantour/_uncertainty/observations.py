"""What weights and subjects say about a sample's independent units, and how to resample them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import Array
from .._names import counted, warn
from .._sample.groups import row_groups
from .._sample.rank import is_exact_fit
from .._sample.sample import Sample

_COMFORTABLE_SUBJECTS = 20


class Observations(NamedTuple):
    """The rows of positive weight, in an order that does not depend on the input's."""

    row: NDArray[np.intp]  # Positions in the sample.
    share: Array  # Weights that sum to 1.
    copies: Array  # How many observations each row stands for.
    weighting: str
    subject: NDArray[np.intp] | None = None  # Numbered from 0, if subjects are the units.

    @property
    def n_subjects(self) -> int | None:
        return None if self.subject is None else int(self.subject.max()) + 1

    @property
    def size(self) -> float:
        """The number of equally weighted, independent observations with as precise a mean."""
        return float(1 / (self.share @ (self.share / self.copies)))

    def unit_sums(self, table: Array) -> Array:
        """Add up the rows of each subject, if there are subjects."""
        if self.subject is None:
            return table
        sums = np.zeros((self.subject.max() + 1, table.shape[1]))
        np.add.at(sums, self.subject, table)
        return sums

    def unit_terms(self, terms: Array) -> Array:
        """Rows whose outer products sum to the covariance of the weighted mean of centred terms."""
        weight = self.share / np.sqrt(self.copies) if self.subject is None else self.share
        return self.unit_sums(terms * weight[:, None])

    def unshrunk(self, residuals: Array, basis: Array) -> Array:
        """Undo the shrinking of residuals by their fit on a basis, orthonormal in the mean.

        Each unit's are multiplied by (I - P)**(-1/2), where P is its block of the projection on
        the basis: the corrections known as HC2 for rows, and CR2 for subjects.
        """
        if self.subject is None:
            leverage = self.share / self.copies * (basis**2).sum(axis=1)
            return residuals * _inflation(leverage)[:, None]
        root = np.sqrt(self.share)[:, None]
        weighted = residuals * root
        for rows, axes, leverage in self._subject_leverages(basis):
            along = axes.swapaxes(1, 2) @ weighted[rows]
            weighted[rows] += axes @ ((_inflation(leverage) - 1)[:, :, None] * along)
        return weighted / root

    def largest_subject_leverage(self, basis: Array) -> float:
        """The most that one subject holds of the information on any mix of the columns."""
        return max(float(leverage.max()) for *_, leverage in self._subject_leverages(basis))

    def _subject_leverages(self, basis: Array) -> Iterator[tuple[np.ndarray, Array, Array]]:
        """For the subjects of each size: their rows, and the eigenvectors and values of P."""
        assert self.subject is not None
        order = np.argsort(self.subject, kind="stable")
        sizes = np.bincount(self.subject)[self.subject[order]]
        weighted = basis * np.sqrt(self.share)[:, None]
        for size in np.unique(sizes):
            rows = order[sizes == size].reshape(-1, size)
            axes, singular_values, _ = np.linalg.svd(weighted[rows], full_matrices=False)
            yield rows, axes, singular_values**2

    def describe(self, sample: Sample) -> str:
        """Say how many observations there are, and how the weights were read."""
        whose = "" if self.n_subjects is None else f" of {counted(self.n_subjects, 'subject')}"
        if self.weighting == "sampling":
            return f"{len(self.row):,} rows{whose} with sampling weights, worth {self.size:,.0f}"
        text = f"{self.copies.sum():,.0f} observations{whose}"
        return f"{text} (weights read as counts)" if (sample.weights > 1).any() else text

    def resample(self, sample: Sample, rng: np.random.Generator) -> Sample:
        """Draw as many units with replacement. The draws become weights on the rows."""
        total = self.n_subjects or int(self.copies.sum())
        if self.subject is not None or total == len(self.row):
            draws = np.bincount(rng.integers(total, size=total), minlength=total)
        else:
            draws = rng.multinomial(total, self.copies / total)
        weights = np.zeros(len(sample))
        weights[self.row] = draws if self.subject is None else draws[self.subject]
        if self.weighting == "sampling" or self.subject is not None:
            weights *= sample.weights
        return replace(sample, weights=weights, design=None)


def _inflation(leverage: Array) -> Array:
    """1 / sqrt(1 - leverage), but 0 where the fit leaves no residual to inflate."""
    return np.where(leverage < 1 - 1e-9, 1 / np.sqrt(np.maximum(1 - leverage, 1e-9)), 0.0)


def observe(sample: Sample, weighting: str | None = None, subjects: Any = None) -> Observations:
    """Read the weights as `weighting` says; by default, as counts if they are whole numbers.

    `subjects` has a label for each row. Rows with the same one make one unit.
    """
    weights = sample.weights
    rows = sample.rows
    if weighting not in (None, "counts", "sampling"):
        raise ValueError(f"weighting must be 'counts' or 'sampling'; got {weighting!r}.")
    are_whole = bool((weights == np.rint(weights)).all() and weights.sum() < 2**53)
    if weighting == "counts" and not are_whole:
        raise ValueError(
            "Weights that count rows must be whole numbers that sum to less than 2**53. "
            "Use weighting='sampling'."
        )
    are_counts = are_whole and weighting != "sampling"
    used = np.flatnonzero(weights > 0)
    if are_counts and subjects is None:
        count = np.bincount(rows.position[used], weights[used]).astype(float)
        return Observations(rows.source, count / count.sum(), count, "counts")
    row = used[np.lexsort((weights[used], rows.position[used]))]
    share = weights[row] / weights.max()
    share /= share.sum()
    subject = None if subjects is None else _numbered(row_groups(sample, subjects, "subjects")[row])
    if are_counts:
        return Observations(row, share, weights[row], "counts", subject)
    return Observations(row, share, np.ones(len(row)), "sampling", subject)


def _numbered(subjects: np.ndarray) -> NDArray[np.intp]:
    """Number the subjects as they first appear, so that their labels do not steer a resample."""
    _, first, subject = np.unique(subjects, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[subject]


def rows_in_tail(observations: Observations, tau: float) -> float:
    """The number of observations on the emptier side of a hyperplane."""
    return round(observations.size * min(tau, 1 - tau), 6)


def check_enough_subjects(observations: Observations, fewest: int) -> None:
    count = observations.n_subjects
    if count is not None and count < fewest:
        raise ValueError(
            f"Too few subjects for inference: the model needs at least {fewest}, and the rows have "
            f"{count}. Give a label for each person; a handful of groups belongs in the model."
        )
    if count is not None and count < _COMFORTABLE_SUBJECTS:
        warn(f"There are only {count} subjects, so treat intervals and p-values as rough.")


def check_scatter(sample: Sample) -> None:
    """Refuse one response that is constant or exactly linear. Several are refused when read."""
    rows = sample.rows
    if rows.responses == 1 and is_exact_fit(rows):
        varies = np.ptp(rows.values[:, -1])
        fault = "an exact linear function of the covariates" if varies else "constant"
        raise ValueError(
            f"{sample.response_names[0]!r} is {fault}, so there is no sampling error to estimate. "
            "Check that it is the right column, and that no covariate was computed from it."
        )


def check_enough_rows(sample: Sample, observations: Observations, tau: float) -> None:
    """Refuse a level whose tail could consist of the rows that the hyperplane is fitted to."""
    check_scatter(sample)
    free = sample.rows.width - 1
    check_enough_subjects(observations, free + 2)
    tail = rows_in_tail(observations, tau)
    if tail < free + 1:
        raise ValueError(
            f"Too few rows for inference at tau = {tau:.4g}: it leaves {tail:.3g} of "
            f"{observations.size:,.0f} observations in the tail, and {free} free coefficient(s) "
            f"need at least {free + 1}. Add rows, drop columns, or take a tau nearer to 0.5."
        )
