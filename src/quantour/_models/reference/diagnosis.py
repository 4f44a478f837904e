"""The result of a diagnosis."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

EVERYONE = "(all)"
_UNNAMED_OMISSION = (
    "People differ by a column that the reference leaves out. Its name and values are withheld, "
    "as they could identify someone; the diagnosis of a new fit shows them."
)


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis:
    """Whether a reference covers each kind of person as it promises.

    Get one from `Reference.diagnose`. Printing it gives the verdict in words.
    """

    _coverages: list[dict[str, Any]]
    _shifts: list[dict[str, Any]]
    _misfits: list[str]  # Findings along the model's covariates, the strongest first.
    _omissions: list[str]  # Findings along columns that the model leaves out.
    _is_of_new_rows: bool

    @property
    def is_adequate(self) -> bool:
        """False if some group departs from the reference by more than chance, and materially."""
        return not self.findings

    @property
    def findings(self) -> list[str]:
        """What is wrong, in words."""
        return [*self._misfits, *self._omissions]

    @property
    def table(self) -> Any:
        """A data frame with a row for each group and coverage.

        A group is everyone, a category, or a run of a numeric ``covariate`` whose median is
        ``at``. ``inside`` is the share of its ``people`` in the region. Chance allows from ``low``
        to ``high``, in all the groups together.
        """
        import pandas as pd

        return pd.DataFrame(self._coverages)

    @property
    def shifts(self) -> Any:
        """A data frame of each response's mean normal score in each group, which should be 0."""
        import pandas as pd

        columns = ["covariate", "group", "people", "response", "shift", "allowed", "is_adequate"]
        return pd.DataFrame(self._shifts, columns=columns)

    def plot(self) -> Any:
        """Draw each coverage, and each response's shift, along each covariate.

        Returns an array of the axes, row by row: a row for each covariate.
        """
        return self._draw(None)

    def _draw(self, figure: Any) -> Any:
        from ..._plots.reference.diagnosis import plot_diagnosis

        verdict = repr(self).partition("\n")[0]
        return plot_diagnosis(self._coverages, self._shifts, verdict, figure)

    def __repr__(self) -> str:
        whom = "the new rows" if self._is_of_new_rows else "held-out people"
        if self.is_adequate:
            return f"Adequate: {whom} are covered as promised, in every group."
        verdict = f"Not adequate: some groups of {whom} are not covered as promised."
        return "\n".join([verdict, *(f"- {finding}" for finding in self.findings)])


def publishable(diagnosis: Diagnosis, covariates: Collection[str]) -> Diagnosis:
    """The same verdict, with nothing of the columns that the user never named.

    Their groups can be people's names or free text, and so can a misread header.
    """

    def is_named(record: dict[str, Any]) -> bool:
        name = record["covariate"]
        return name in covariates or (name, record["group"]) == (EVERYONE, "everyone")

    return replace(
        diagnosis,
        _coverages=list(filter(is_named, diagnosis._coverages)),
        _shifts=list(filter(is_named, diagnosis._shifts)),
        _omissions=[_UNNAMED_OMISSION] if diagnosis._omissions else [],
    )
