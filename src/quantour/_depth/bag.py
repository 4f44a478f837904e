"""The bag: the set between two neighbouring depth regions that holds half the rows."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from .._geometry.region import Region
from .cloud import Cloud
from .gauge import Blend, Gauge
from .median import deepest, exact_centre
from .points import exact_levels

_PROBES = 256  # Rows whose depths suggest the next level to try.
_FEW = 1000  # So many depths cost about as much as a region or two.


def _passing(levels: np.ndarray, weights: np.ndarray, room: Fraction) -> int:
    """The level at which the weight, summed from the deepest row down, first exceeds `room`."""
    order = np.argsort(-levels)
    place = np.searchsorted(np.cumsum(weights[order]), room // 1, "right")
    return int(levels[order[min(int(place), len(order) - 1)]])


def _half_level(cloud: Cloud, half: Fraction, region_at: Callable[[int], Region]) -> int:
    """The deepest level whose region holds more than `half`: a quickselect on rows' depths."""
    values = cloud.rows.values
    weights = cloud.weights
    room = half
    floor = 1
    # Among many rows in space a region is cheaper, counted in depths, than it is elsewhere.
    thrift = 10 if cloud.dimension == 3 and cloud.counter.is_large_solid else 1
    few = _FEW // thrift
    tried = _PROBES // thrift
    while len(values) > few:
        probes = slice(None, None, len(values) // tried)
        share = float(room / weights.sum())
        # Aim a little past the goal, so that it falls in the smaller part.
        share += np.sign(0.5 - share) * (np.sqrt(share * (1 - share) / tried) + 1 / tried)
        found = exact_levels(cloud, values[probes])
        guess = _passing(found, weights[probes], Fraction(share) * weights[probes].sum())
        level = max(guess, cloud.level_above(floor))
        inside = region_at(level).contains(values)
        if weights[inside].sum() > room:
            values = values[inside]
            weights = weights[inside]
            floor = level
        elif level == cloud.level_above(floor):
            return floor
        else:
            room -= weights[inside].sum()
            values = values[~inside]
            weights = weights[~inside]
    return max(_passing(exact_levels(cloud, values), weights, room), floor)


def find_bag(cloud: Cloud, **options: Any) -> Blend:
    """The bag of Rousseeuw, Ruts and Tukey, about the Tukey median."""
    top, core = deepest(cloud, **options)
    centre = exact_centre(core)
    half = Fraction(cloud.total, 2)
    if cloud.unit.denominator == 1:
        half = half * cloud.unit // 1 / cloud.unit  # Of n whole rows, the bag holds floor(n / 2).

    @cache
    def region_at(level: int) -> Region:
        return core if level == top else cloud.regions([level], **options)[0]

    level = top if cloud.weight_in(core._system) > half else _half_level(cloud, half, region_at)
    if cloud.level_above(level) > top:
        return Blend(centre, ((Fraction(1), Gauge(core, centre)),))
    regions = region_at(cloud.level_above(level)), region_at(level)
    fewer, more = (cloud.weight_in(region._system) for region in regions)
    # half = (1 - share) * fewer + share * more
    share = (half - fewer) / (more - fewer)
    parts = zip((1 - share, share), regions, strict=True)
    return Blend(centre, tuple((part, Gauge(region, centre)) for part, region in parts if part))
