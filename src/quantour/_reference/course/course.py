"""A fitted course. It holds no one's visit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..._arrays import Array, Mask
from ..._formulas.elementary import exp
from ..charts import Chart, Conditional, Deviations
from ..curves.curve import Curve
from ..joint import Joint
from ..margins.margin import Distribution
from ..margins.monotone import MonotoneMap
from ..panel.factors import total
from ..quantiles import Quantiles
from ..scores import Scores
from .persistence import Forecast, Persistence, Visits
from .uneven import with_uneven_apart

_REACH = 3.0  # Of an expected score, as an input of the curves.


class Track(NamedTuple):
    """One response. Its curves correct the filter's forecast, in units of its deviation."""

    persistence: Persistence
    partners: tuple[int, ...]  # The other responses whose forecasts the location sees.
    location: Curve
    log_spread: Curve
    mending: MonotoneMap  # From the corrected innovation to a normal score.


class Expectation(NamedTuple):
    """One response at some visits. Where it is not `known` from earlier ones, a score stays."""

    mean: Array
    deviation: Array
    known: Mask
    mending: MonotoneMap

    def apply(self, z: Array) -> Array:
        return np.where(self.known, self.mending.apply((z - self.mean) / self.deviation), z)

    def invert(self, z: Array) -> Array:
        return np.where(self.known, self.mean + self.deviation * self.mending.invert(z), z)

    def scores(self, scores: Scores) -> Array:
        """The z, low and high of one response, given the earlier visits."""
        found = np.tile(self.apply(scores.z), (3, 1))
        for row, end in zip(found[1:], (scores.low, scores.high), strict=True):
            row[:] = np.where(np.isinf(end), end, row)
            if (np.isfinite(end) & (end != scores.z)).any():
                row[:] = self.apply(end)
        return found


class ExpectedDistribution(NamedTuple):
    base: Distribution
    expectation: Expectation

    def scores(self, values: Array) -> Array:
        return self.expectation.apply(self.base.scores(values))

    def values(self, scores: Array) -> Array:
        return self.base.values(self.expectation.invert(scores))


class Outlook(NamedTuple):
    """What is expected at some visits."""

    expectations: tuple[Expectation | None, ...]
    joint_inputs: list[np.ndarray]


@dataclass(frozen=True, eq=False)
class Course:
    """Its scores are those that a chart's joint part sees."""

    kind: ClassVar[str] = "course"

    tracks: tuple[Track | None, ...]  # None for a response that is judged as at a first visit.
    joint: Joint | None  # Of the scores given the earlier visits.
    joint_sources: tuple[int, ...]  # Which of `joint_inputs` that part takes.
    ranks: tuple[Quantiles | None, ...]  # As a chart's.
    times: tuple[float, float] | None  # The range of the time, if it is an input of its own.

    def is_valid(self) -> bool:
        count = len(self.tracks)
        return (
            any(self.tracks) and len(self.ranks) in (0, count) and (count > 1) == bool(self.joint)
        )

    def chart(self, first: Chart) -> Chart:
        """What turns later visits' deviations into verdicts, and their curves into limits."""
        return Chart(first.margins, first.sides, self.joint, ranks=self.ranks)

    def forecast(self, visits: Visits, scores: Scores) -> Forecast:
        return side_by_side(
            [
                track.persistence.forecast(visits, scores.take(np.s_[:, j])) if track else None
                for j, track in enumerate(self.tracks)
            ]
        )

    def with_uneven_apart(self, visits: Visits, scores: Scores, forecast: Forecast) -> Scores:
        """A depth shape needs none of this: it has learnt how uneven histories change it."""
        if not self.joint or not self.joint.panel:
            return scores
        persistences = [track.persistence if track else None for track in self.tracks]
        return with_uneven_apart(persistences, visits, scores, forecast)

    def outlook(self, forecast: Forecast, times: Array, inputs: Sequence[np.ndarray]) -> Outlook:
        """`inputs` are the chart's, at the same visits."""
        shared, expectations = with_time(inputs, times, self.times), []
        for column, track in enumerate(self.tracks):
            expectation = None
            if track:
                own = [*shared, *track_inputs(forecast, column, track.partners)]
                location = track.location.at(own, len(times))
                spread = exp(track.log_spread.at(own, len(times)))
                expectation = corrected(forecast, column, location, spread, track.mending)
            expectations.append(expectation)
        candidates = joint_inputs(shared, forecast)
        return Outlook(tuple(expectations), [candidates[source] for source in self.joint_sources])

    def judge(self, outlook: Outlook, scores: Scores) -> Deviations:
        given = given_earlier(outlook.expectations, scores)
        if self.joint is None:
            nearest = np.clip(0.0, given.low, given.high)
            return Deviations(given, nearest, nearest[:, 0])
        whitening = self.joint.whitening(outlook.joint_inputs, len(scores.z))
        stretches, nearest = self.joint.stretch(whitening, given)
        return Deviations(given, nearest, stretches)

    def at(self, outlook: Outlook, first: Conditional, count: int) -> Conditional:
        """From the chart at the same visits."""
        distributions = tuple(
            ExpectedDistribution(base, expectation) if expectation else base
            for base, expectation in zip(first.centred, outlook.expectations, strict=True)
        )
        whitening = self.joint.whitening(outlook.joint_inputs, count) if self.joint else None
        return Conditional(distributions, distributions, whitening)


def side_by_side(forecasts: Sequence[Forecast | None]) -> Forecast:
    """From each response's, or None for one of which nothing is known."""
    count = len(next(filter(None, forecasts)).means)
    unknown = Forecast(np.zeros(count), np.ones(count), np.full(count, -1))
    columns = [own or unknown for own in forecasts]
    return Forecast._make(np.array(own).T for own in zip(*columns, strict=True))


def at_rows(forecast: Forecast, rows: np.ndarray) -> Forecast:
    return Forecast._make(own[rows] for own in forecast)


def are_later(forecast: Forecast, scores: Scores) -> Mask:
    """The visits with a response that an earlier visit has too."""
    return np.asarray(((forecast.sources >= 0) & ~np.isnan(scores.z)).any(axis=1))


def with_time(
    inputs: Sequence[np.ndarray], times: Array, ends: tuple[float, float] | None
) -> list[np.ndarray]:
    return [*inputs, np.clip(times, *ends)] if ends else list(inputs)


def track_inputs(forecast: Forecast, column: int, partners: Sequence[int]) -> list[Array]:
    """How sure this forecast is; a table of it and its square; a table of the partners'."""
    means = np.clip(forecast.means[:, [column, *partners]], -_REACH, _REACH)
    own = means[:, 0]
    return [np.minimum(forecast.deviations[:, column], 1), np.array([own, own * own]).T, means]


def joint_inputs(shared: Sequence[np.ndarray], forecast: Forecast) -> list[np.ndarray]:
    """Noise and true change are correlated differently, and the mean deviation tells their mix.

    The deviations are uneven where one response has less of a history than another.
    """
    deviations = np.minimum(forecast.deviations, 1).T
    evenness = deviations.min(axis=0) / deviations.max(axis=0)
    return [*shared, total(deviations) / len(deviations), evenness]


def corrected(
    forecast: Forecast, column: int, location: Array, spread: Array, mending: MonotoneMap
) -> Expectation:
    mean, deviation, sources = (own[:, column] for own in forecast)
    return Expectation(mean + deviation * location, deviation * spread, sources >= 0, mending)


def given_earlier(expectations: Sequence[Expectation | None], scores: Scores) -> Scores:
    found = np.array([scores.z.T, scores.low.T, scores.high.T])
    for column, expectation in enumerate(expectations):
        if expectation:
            found[:, column] = expectation.scores(Scores(*found[:, column]))
    return Scores(*found.transpose(0, 2, 1), apart=scores.apart)
