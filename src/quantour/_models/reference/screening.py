"""What a reference keeps of the screening of its table, and where it has seen no one."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from ..._arrays import Array, Mask
from ..._formulas.design import Design
from ..._names import counted, joined, listing, warn
from ..._reference.people import People
from ..._sample.cuts import Cut
from ..._screening.support import Hole, find_holes, first_hole

Records = Sequence[Mapping[str, Any]]
_WITH = " with measured "


def holes_of(design: Design, flaws: Records, people: People) -> tuple[Hole, ...]:
    numbered = [flaw["column"] for flaw in flaws if flaw["kind"] == "numbered"]
    persons, present = len(np.unique(people.persons)), ~np.isnan(people.responses)
    return find_holes(design.variables, numbered, persons, present)


def unseen(
    design: Design,
    holes: Sequence[Hole],
    codes: Mapping[str, Array],
    count: int,
    present: Mask | None = None,
) -> np.ndarray:
    """For each row, the covariates in which no fitted row is like it, in words; or else ""."""
    if not holes:
        return np.full(count, "", object)
    words = [
        joined([design.names[place] for place in hole.covariates])
        + ("" if hole.response is None else _WITH + design.responses[hole.response].text)
        for hole in holes
    ]
    found = first_hole(holes, [codes[name] for name in design.names], present)
    return np.array([*words, ""], object)[found]


def seen_cuts(design: Design, holes: Sequence[Hole], cuts: list[Cut]) -> list[Cut]:
    """Those of the cuts that lie in no hole, if any do."""
    codes = {v.name: np.array([v.code(cut[v.name]) for cut in cuts]) for v in design.variables}
    holes = [hole for hole in holes if hole.response is None]
    return list(compress(cuts, unseen(design, holes, codes, len(cuts)) == "")) or cuts


def no_row_like(whom: str, words: str) -> str:
    """The start of a note, from the words of `unseen`."""
    covariates, _, response = words.partition(_WITH)
    return f"No fitted row{f' that has {response}' * bool(response)} is like {whom} in {covariates}"


def warn_of_unseen(words: np.ndarray, labels: np.ndarray) -> Mask:
    """Name the rows that `unseen` has words for, and mark them."""
    is_unseen = np.asarray(words != "")
    for covariates in sorted(set(words[is_unseen])):
        rows = labels[words == covariates].tolist()
        start = no_row_like(f"{counted(len(rows), 'row')} ({listing(rows)})", covariates)
        warn(f"{start}, so the regions there are extrapolations.")
    return is_unseen


def set_aside_columns(flaws: Records) -> tuple[list[Any], dict[str, list[Any]]]:
    """The labels and the columns of `Reference.set_aside`."""
    flaws = [flaw for flaw in flaws if flaw["is_set_aside"]]
    labels = [label for flaw in flaws for label in flaw["rows"]]
    return labels, {
        key: [flaw[key] for flaw in flaws for _ in flaw["rows"]] for key in ("column", "kind")
    }
