"""One fitted curve of the covariates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from .basis import CurveBasis


class Curve(NamedTuple):
    basis: CurveBasis
    coefficients: Array

    def is_valid(self) -> bool:
        return self.coefficients.shape == (self.basis.size,)

    def at(self, inputs: Sequence[np.ndarray], count: int) -> Array:
        return self.basis.evaluate(inputs, count, self.coefficients[:, None])[:, 0]
