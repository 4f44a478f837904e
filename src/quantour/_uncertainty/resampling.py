"""Resamples in seeded batches, so that the answer does not depend on who computes which."""

from collections.abc import Callable
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Array
from .._names import warn
from .._parallel import run_many
from .._sample.sample import Sample
from .observations import Observations

Draw = Callable[[np.random.Generator, int], Array]  # Gives a row for each of so many resamples.

_FEWEST = 19  # With fewer, no p-value can reach 5%.
_REFITS_IN_BATCH = 10


class Plan(NamedTuple):
    """The arguments that every resampling method takes."""

    n_resamples: int = 999
    rng: Any = None
    n_jobs: int | None = None
    progress: bool = False

    def generator(self) -> np.random.Generator:
        try:
            return np.random.default_rng(self.rng)
        except (TypeError, ValueError):
            raise ValueError(
                f"rng must be a seed such as 0, a numpy Generator or None; got {self.rng!r}."
            ) from None

    def run(self, draw: Draw, batch: int) -> Array:
        """Stack the results of a picklable `draw`."""
        count = self.n_resamples
        if not isinstance(count, Integral) or count < _FEWEST:
            raise ValueError(
                f"n_resamples must be a whole number of at least {_FEWEST}; got {count!r}."
            )
        entropy = self.generator().integers(2**63, size=4)
        sizes = [min(batch, count - start) for start in range(0, count, batch)]
        seeds = np.random.SeedSequence(entropy.tolist()).spawn(len(sizes))
        tasks = list(zip(seeds, sizes, strict=True))
        options: dict[str, Any] = {"progress": self.progress, "unit": "batches"}
        return np.concatenate(run_many(partial(_run_batch, draw), tasks, self.n_jobs, **options))


def _run_batch(draw: Draw, task: tuple[np.random.SeedSequence, int]) -> Array:
    seed, size = task
    return draw(np.random.default_rng(seed), size)


def resampling_pvalue(statistic: float, null: Array) -> float:
    """The statistic's rank among those of the resamples. One equal but for rounding counts."""
    as_large = int((null >= statistic - 1e-9 * abs(statistic) - 1e-24).sum())
    return (1 + as_large) / (1 + len(null))


def _refit(
    measure: Callable[[Sample], Array],
    length: int,
    sample: Sample,
    observed: Observations,
    rng: np.random.Generator,
    size: int,
) -> Array:
    found = []
    for _ in range(size):
        resample = observed.resample(sample, rng)
        try:
            resample.check_rank()
        except ValueError:
            continue
        found.append(measure(resample))
    return np.reshape(found, (-1, length))


def bootstrap(
    measure: Callable[[Sample], Array],
    length: int,
    sample: Sample,
    observed: Observations,
    plan: Plan,
) -> Array:
    """A vector of `length` numbers for each resample whose rows determine hyperplanes."""
    found = plan.run(partial(_refit, measure, length, sample, observed), _REFITS_IN_BATCH)
    lost = plan.n_resamples - len(found)
    cause = (
        f"In {lost} of {plan.n_resamples} resamples the columns are dependent, as when a rare "
        "category is not drawn"
    )
    if lost > plan.n_resamples / 5:
        raise ValueError(f"Too few rows for the bootstrap. {cause}. Add rows, or drop or merge it.")
    if lost:
        warn(f"{cause}. Those resamples are left out.")
    return found
