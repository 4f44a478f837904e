"""Reading the values of --at."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .._formulas.design import Design


def asked_cuts(texts: Sequence[str], design: Design) -> list[dict[str, Any]] | None:
    """Combine the values of --at: those for the same columns are alternatives."""
    groups: dict[frozenset[str], list[dict[str, Any]]] = {}
    for text in texts:
        cut = _parse_cut(text, design)
        groups.setdefault(frozenset(cut), []).append(cut)
    if sum(map(len, groups)) > len(set().union(*groups)):
        return [cut for group in groups.values() for cut in group]
    choices = itertools.product(*groups.values())
    return [{k: v for part in parts for k, v in part.items()} for parts in choices if parts] or None


def _parse_cut(text: str, design: Design) -> dict[str, Any]:
    if not design.variables:
        raise ValueError("--at needs a covariate to cut at. Add one with --x, or leave out --at.")
    if "=" not in text and len(design.variables) > 1:
        raise ValueError(f"--at {text} must name its column, as in --at '{design.names[0]}=…'.")
    if "=" not in text:
        text = f"{design.names[0]}={text}"
    cut: dict[str, Any] = {}
    for part in re.split(r",(?=[^,=]+=)", text):
        # A name or a level may itself hold an equals sign.
        whole = [name for name in design.names if part.startswith(f"{name}=")]
        name = max(whole, key=len) if whole else part.partition("=")[0]
        named = design.named({name: part[len(name) + 1 :].strip()})
        if named.keys() & cut.keys():
            raise ValueError(f"--at {text} names {name.strip()!r} twice. Repeat --at for each cut.")
        cut |= named
    for variable in design.variables:
        if variable.levels is None and not variable.kind and "," in cut.get(variable.name, ""):
            raise ValueError(
                f"--at {text} has a comma. Write one number with a decimal point, "
                "and repeat --at for more."
            )
    return cut
