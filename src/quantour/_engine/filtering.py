"""Kalman's filter for one response's normal scores, along each person's visits.

The state is a lasting part, a fading part, a drifting part and that part's speed. A score is the
sum of the first three, and noise. `explained` is the covariance of the state less what is left of
it given the visits so far, so it starts at 0 and only ever needs the transition applied to it.

Saved references rely on these bits, and the reference's page repeats them.
"""

import math

from .jit.compiling import inline, kernel
from .jit.records import Floats, FloatTable, Ints, Record

STATES = 4
FARTHEST = 6.0  # A score beyond this is taken for a slip, and says nothing of later visits.
_SURPRISING = 3.2 * 3.2  # The squared innovation at which a visit is believed by three quarters.


class Filter(Record):
    """Arrays have an entry for each visit, sorted by person and then by time."""

    gaps: Floats  # Since the visit before: 0 at the same time, and negative at a person's first.
    fading: Floats  # What is left of the fading part after that gap.
    drift: Floats  # The gap, times the drifting part's rate.
    drift_left: Floats  # exp(−drift).
    scores: Floats  # NaN for an empty cell.
    open_sides: Floats  # −1 where the true score is below the given one, +1 above, and else 0.
    variances: Floats  # Of the lasting, the fading and the drifting part, and of the noise.

    state: Floats
    explained: FloatTable
    shared: Floats  # The covariance of each state with the score, given the earlier visits.

    means: Floats
    deviations: Floats
    sources: Ints  # The latest visit that the forecast rests on, or −1.


@inline
def _forget(run: Filter) -> None:
    for j in range(STATES):
        run.state[j] = 0.0
        for k in range(STATES):
            run.explained[j, k] = 0.0


@inline
def _advance(run: Filter, visit: int) -> None:
    """The drifting part is Matérn's process of order 3/2."""
    state, explained = run.state, run.explained
    fading = run.fading[visit]
    turn = run.drift_left[visit] * run.drift[visit]
    level = run.drift_left[visit] + turn
    speed = run.drift_left[visit] - turn
    state[1] *= fading
    state[2], state[3] = level * state[2] + turn * state[3], speed * state[3] - turn * state[2]
    for k in range(STATES):
        third, fourth = explained[2, k], explained[3, k]
        explained[1, k] *= fading
        explained[2, k] = level * third + turn * fourth
        explained[3, k] = speed * fourth - turn * third
    for j in range(STATES):
        third, fourth = explained[j, 2], explained[j, 3]
        explained[j, 1] *= fading
        explained[j, 2] = level * third + turn * fourth
        explained[j, 3] = speed * fourth - turn * third


@inline
def _learn(run: Filter, innovation: float, side: float, deviation: float) -> None:
    information = 1.0
    if side != 0:
        # Quadratics that follow the mean and the variance of a truncated normal.
        room = max(2.5 + side * innovation, 0.0)
        information = min(room / 4, 1.0)
        innovation = side * information * (room - 2 * information)
    # A surprise is a slip or a true change, at even odds. The state takes the mixture's moments.
    square = innovation * innovation
    odds = square / _SURPRISING
    odds *= odds
    odds *= odds
    belief = 1 - 0.5 * odds / (1 + odds)
    pull = belief * innovation / deviation
    gain = belief * (information - (1 - belief) * square) / (deviation * deviation)
    for j in range(STATES):
        run.state[j] += pull * run.shared[j]
        for k in range(STATES):
            run.explained[j, k] += gain * run.shared[j] * run.shared[k]


@kernel
def forecast(run: Filter) -> None:
    """The mean and the deviation of each score, given the person's strictly earlier ones."""
    state, explained, shared = run.state, run.explained, run.shared
    latest = -1
    for visit in range(len(run.gaps)):
        if run.gaps[visit] < 0:
            _forget(run)
            latest = -1
        elif run.gaps[visit] > 0:
            _advance(run, visit)
        for j in range(STATES):
            whole = run.variances[j] if j < 3 else 0.0
            shared[j] = whole - (explained[j, 0] + explained[j, 1] + explained[j, 2])
        mean = state[0] + state[1] + state[2]
        deviation = math.sqrt(shared[0] + shared[1] + shared[2] + run.variances[3])
        if run.gaps[visit] == 0:
            run.means[visit] = run.means[visit - 1]
            run.deviations[visit] = run.deviations[visit - 1]
            run.sources[visit] = run.sources[visit - 1]
        else:
            run.means[visit] = mean
            run.deviations[visit] = deviation
            run.sources[visit] = latest
        if abs(run.scores[visit]) <= FARTHEST:
            _learn(run, (run.scores[visit] - mean) / deviation, run.open_sides[visit], deviation)
            latest = visit
