"""One region for each row, made only when it is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from .._arrays import Array
from .._geometry.region import Region
from .._names import counted
from .conformal import Conformal


@dataclass(frozen=True, eq=False, repr=False)
class Regions(Sequence[Region]):
    """A sequence of regions. A list would hold a copy of every hyperplane for every row."""

    _conformal: Conformal
    _covariates: Array
    _shifts: Array
    _names: tuple[str, ...]  # Of the covariates, where they are the user's own.

    def __len__(self) -> int:
        return len(self._covariates)

    def __getitem__(self, index: Any) -> Any:
        covariates, shifts = self._covariates[index], self._shifts[index]
        if covariates.ndim > 1:
            return replace(self, _covariates=covariates, _shifts=shifts)
        at = dict(zip(self._names, covariates.tolist(), strict=False))
        return self._conformal.region(covariates, at, shifts)

    def __repr__(self) -> str:
        conformal = self._conformal
        names = ", ".join(conformal.names)
        return f"Regions({names}; coverage={conformal.coverage:.6g}, {counted(len(self), 'row')})"
