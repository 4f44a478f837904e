"""The result of a test, and the reading and wording of confidence levels and directions."""

from dataclasses import dataclass
from numbers import Real
from statistics import NormalDist
from typing import Any

from .._arrays import Array


def read_alpha(alpha: Any) -> float:
    if not isinstance(alpha, Real) or not 0 < float(alpha) < 1:
        raise ValueError(
            f"alpha must lie strictly between 0 and 1, as 0.05 does for 95%; got {alpha!r}."
        )
    return float(alpha)


def normal_critical_value(alpha: Any) -> float:
    """How many standard errors a two-sided interval reaches."""
    return -NormalDist().inv_cdf(read_alpha(alpha) / 2)


def level_text(alpha: float) -> str:
    return f"{100 * (1 - alpha):.6g}%"


def direction_text(u: Array) -> str:
    return f"({', '.join(f'{value:.3g}' for value in u)})"


@dataclass(frozen=True, eq=False, repr=False)
class HypothesisTest:
    """The outcome of a Wald, rank-score or symmetry test.

    Attributes
    ----------
    null : str
        The hypothesis, in words.
    statistic : float
        Large values speak against it.
    pvalue : float
    df : int or None
        The degrees of freedom, if the p-value comes from a chi-squared distribution.
    null_distribution : array or None
        The statistic of each resample, if it comes from resampling.
    """

    null: str
    statistic: float
    pvalue: float
    df: int | None = None
    null_distribution: Array | None = None

    def __repr__(self) -> str:
        resamples = self.null_distribution
        basis = f"df={self.df}" if resamples is None else f"{len(resamples):,} resamples"
        return (
            f"HypothesisTest({self.null}: statistic={self.statistic:.4g}, "
            f"pvalue={self.pvalue:.3g}, {basis})"
        )


def chi_squared_test(null: str, statistic: float, df: int) -> HypothesisTest:
    from scipy.special import chdtrc

    return HypothesisTest(null, float(statistic), float(chdtrc(df, statistic)), int(df))
