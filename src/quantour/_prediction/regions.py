"""One region for each row, made only when it is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.utils import _safe_indexing

from .._arrays import Array
from .._geometry.region import Region
from .._names import counted
from .conformal import Calibrated
from .residuals import Base


@dataclass(frozen=True, eq=False, repr=False)
class Regions(Sequence[Region]):
    """A sequence of regions. A list would hold a copy of every hyperplane for every row."""

    _conformal: Calibrated
    _covariates: Array
    _shifts: Array
    _names: tuple[str, ...]  # Of the covariates, where they are the user's own.
    _base: Base | None = None
    _features: Any = None  # For the base.

    def __len__(self) -> int:
        return len(self._covariates)

    def __getitem__(self, index: Any) -> Any:
        rows = range(len(self))[index] if isinstance(index, int) else np.arange(len(self))[index]
        covariates = self._covariates[rows]
        shifts = self._shifts[rows]
        if np.ndim(rows):
            features = self._base and _safe_indexing(self._features, rows)
            return replace(self, _covariates=covariates, _shifts=shifts, _features=features)
        if self._base is not None:
            covariates, shifts = self._base.describe_alone(self._features, int(rows))
        at = dict(zip(self._names, covariates.tolist(), strict=False))
        return self._conformal.region(covariates, at, shifts)

    def __repr__(self) -> str:
        conformal = self._conformal
        names = ", ".join(conformal.names)
        return f"Regions({names}; coverage={conformal.coverage:.6g}, {counted(len(self), 'row')})"
