"""Normal scores, which are all that the other parts of a reference know of the margins."""

from dataclasses import dataclass

from .._arrays import Array


@dataclass(frozen=True)
class Scores:
    """The normal score of each cell, rows by responses, and the ends of what it could be.

    All three are equal for an exact value, and NaN for an empty cell. A value below a detection
    limit has the limit's score as `z` and `high`, and −∞ as `low`.
    """

    z: Array
    low: Array
    high: Array

    @classmethod
    def exact(cls, z: Array) -> "Scores":
        return cls(z, z, z)
