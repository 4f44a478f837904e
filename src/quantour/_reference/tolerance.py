"""What so many people can promise: the least for a coverage, and the widening for a confidence.

The n values of a sample cut the line into n + 1 blocks. Any k of them hold a share of the
population that is Beta(k, n + 1 − k), whatever its distribution (Wilks 1941).
"""

import math

from scipy.special import bdtrik, betaincinv


def share_to_hold(coverage: float, confidence: float | None, people: float) -> float:
    """The share of the blocks that holds `coverage`: on average, or with that confidence."""
    if confidence is None:
        return coverage
    # P(k blocks hold the coverage) = P(Binomial(n, coverage) ≤ k − 1).
    below = bdtrik(confidence, people, coverage)
    blocks = math.ceil(below - 1e-9) + 1 if math.isfinite(below) else people + 1
    return max(blocks / (people + 1), coverage)


def is_enough(coverage: float, confidence: float | None, people: float, tails: int) -> bool:
    """Whether a block is left over for each of the region's `tails`."""
    return (1 - share_to_hold(coverage, confidence, people)) * (people + 1) >= tails - 1e-9


def people_needed(coverage: float, confidence: float | None, tails: int) -> int:
    low, high = 0, 1
    while not is_enough(coverage, confidence, high, tails):
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        if is_enough(coverage, confidence, middle, tails):
            high = middle
        else:
            low = middle
    return high


def likely_coverages(share: float, people: float) -> tuple[float, float]:
    """Between these lies the true coverage of nine in ten regions from so many people."""
    blocks = share * (people + 1)
    low, high = betaincinv(blocks, people + 1 - blocks, [0.05, 0.95])
    return float(low), float(high)
