"""The result of a diagnosis."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._reference.evenness import FEWEST
from ..archive import Arrays, Header
from .columns import EVERYONE, Columns, from_records, packed, stacked, taken, to_records, unpacked

_GROUP_KEYS = ("covariate", "group", "people", "response")
SHIFT_KEYS = (*_GROUP_KEYS, "shift", "allowed", "is_adequate")
TAIL_KEYS = (*_GROUP_KEYS, "tail", "beyond", "low", "high", "is_adequate")
WORM_KEYS = (*_GROUP_KEYS, "z", "deviation", "allowed")
_TABLES = {"shifts": SHIFT_KEYS, "tails": TAIL_KEYS, "worms": WORM_KEYS}
_PLAIN_KEYS = ("coverages", "misfits", "omissions", "is_of_new_rows")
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
    _shifts: Columns
    _misfits: list[str]  # Findings along the model's covariates, the strongest first.
    _omissions: list[str]  # Findings along columns that the model leaves out.
    _is_of_new_rows: bool
    _tails: Columns = field(default_factory=lambda: stacked([], TAIL_KEYS))
    _worms: Columns = field(default_factory=lambda: stacked([], WORM_KEYS))
    _departures: list[str] = field(default_factory=list)  # From standards, and what follows.

    def __setstate__(self, state: dict[str, Any]) -> None:
        if isinstance(shifts := state["_shifts"], list):  # As version 2 holds them.
            shifts = from_records(shifts, SHIFT_KEYS)
        vars(self).update(vars(Diagnosis(**(state | {"_shifts": shifts}))))

    @property
    def is_adequate(self) -> bool:
        """False if some group departs from the reference by more than chance, and materially."""
        return not self.findings

    @property
    def findings(self) -> list[str]:
        """What is wrong, in words."""
        return [*self._misfits, *self._departures, *self._omissions]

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

        return pd.DataFrame(self._shifts)

    @property
    def tails(self) -> Any:
        """A data frame with a row for each tail of each response in each group.

        ``beyond`` is the share of people below the 3rd centile, if the ``tail`` is "lower", or
        above the 97th. Chance allows from ``low`` to ``high``, in all the rows together.
        """
        import pandas as pd

        return pd.DataFrame(self._tails)

    @property
    def worms(self) -> Any:
        """A data frame of the points of `plot_worms`.

        The people's quantile lies ``deviation`` above the normal quantile ``z``. At each point,
        95% of right worms are within ``allowed`` of 0.
        """
        import pandas as pd

        return pd.DataFrame(self._worms)

    def plot(self) -> Any:
        """Draw the coverages, shifts and tails along each covariate, and the responses' worms.

        Returns an array of the axes of the coverages and shifts, with a row for each covariate in
        turn. Their figure holds the others too.
        """
        return self._draw(None)

    def plot_worms(self, responses: Any = None) -> Any:
        """Draw worm plots, for everyone and in up to four runs of the first numeric covariate.

        A worm is a normal quantile plot of z, less its diagonal. It is flat if z is right.

        Parameters
        ----------
        responses : str or sequence of str, optional
            Names, or patterns such as ``"lh_*"``. By default, the six that depart most.

        Returns
        -------
        matplotlib.axes.Axes, or an array of them, with a row for each response in turn
        """
        return self._draw_worms(None, responses)

    def _draw(self, figure: Any) -> Any:
        from ..._plots.reference.diagnosis import plot_diagnosis

        verdict = repr(self).partition("\n")[0]
        tables = self._coverages, self._shifts, self._tails, self._worms
        return plot_diagnosis(*tables, verdict, figure)

    def _draw_worms(self, figure: Any, responses: Any = None) -> Any:
        from ..._plots.reference.worms import plot_worms

        return plot_worms(self._worms, responses, figure)

    def __repr__(self) -> str:
        whom = "the new rows" if self._is_of_new_rows else "held-out people"
        if self.is_adequate:
            return f"Adequate: {whom} are covered as promised, in every group."
        verdict = f"Not adequate: some groups of {whom} are not covered as promised."
        if self.findings == self._departures:
            whom = "the new rows" if self._is_of_new_rows else "the people"
            verdict = f"Not adequate: {whom} do not follow a standard."
        return "\n".join([verdict, *(f"- {finding}" for finding in self.findings)])


NO_DIAGNOSIS = Diagnosis([], stacked([], SHIFT_KEYS), [], [], False)


def publishable(diagnosis: Diagnosis, covariates: Collection[str]) -> Diagnosis:
    """The same verdict, with nothing of the columns that the user never named, or of tiny groups.

    Those columns' groups can be people's names or free text, and so can a misread header.
    """
    # One of version 2 has no tails, and stays as it was saved.
    fewest = FEWEST if len(diagnosis._tails["tail"]) else 0

    def is_public(name: str, group: str, people: float) -> bool:
        return (name in covariates or (name, group) == (EVERYONE, "everyone")) and people >= fewest

    keys, shifts = _GROUP_KEYS[:3], diagnosis._shifts
    return replace(
        diagnosis,
        _coverages=[own for own in diagnosis._coverages if is_public(*map(own.__getitem__, keys))],
        _shifts=taken(shifts, np.fromiter(map(is_public, *(shifts[key] for key in keys)), bool)),
        _omissions=[_UNNAMED_OMISSION] if diagnosis._omissions else [],
    )


def diagnosis_record(diagnosis: Diagnosis, arrays: Arrays | None) -> Header:
    """The long tables go to `arrays`; without those, the record is one of version 2."""
    record = {key: getattr(diagnosis, f"_{key}") for key in _PLAIN_KEYS}
    if arrays is None:
        return record | {"shifts": to_records(diagnosis._shifts)}
    for name in _TABLES:
        record[name] = packed(getattr(diagnosis, f"_{name}"), f"diagnosis/{name}", arrays)
    return record | {"departures": diagnosis._departures}


def read_diagnosis(record: Header, arrays: Arrays) -> Diagnosis:
    found = {key: record[key] for key in _PLAIN_KEYS}
    if isinstance(record["shifts"], list):
        found["shifts"] = from_records(record["shifts"], SHIFT_KEYS)
    else:
        for name, keys in _TABLES.items():
            found[name] = unpacked(record[name], f"diagnosis/{name}", arrays, keys)
        found["departures"] = record["departures"]
    return Diagnosis(**{f"_{key}": value for key, value in found.items()})
