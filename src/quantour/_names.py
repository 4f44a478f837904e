"""Matching the names that users type to the names in their data, and wording about them."""

from __future__ import annotations

import difflib
import re
import sys
import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any


def fold(name: str) -> str:
    """Reduce a name to what tells it apart: not case, spacing or how accents are stored."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class Names(tuple[str, ...]):
    """Names with an index, for looking up thousands of them."""

    def matches(self, wanted: str) -> list[int]:
        """Give the positions of a name. An exact match wins over a folded one."""
        return self._exact.get(wanted) or self._folded.get(fold(wanted), [])

    def __contains__(self, name: object) -> bool:
        return name in self._exact

    @cached_property
    def _exact(self) -> dict[str, list[int]]:
        return _positions(self)

    @cached_property
    def _folded(self) -> dict[str, list[int]]:
        return _positions(list(map(fold, self)))


def _positions(names: Sequence[str]) -> dict[str, list[int]]:
    positions: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        positions.setdefault(name, []).append(position)
    return positions


def find_name(wanted: str, names: Sequence[str], kind: str = "column") -> int:
    """Give the position of `wanted` in `names`, which is quickest if they are `Names`."""
    found = (names if isinstance(names, Names) else Names(names)).matches(wanted)
    if len(found) == 1:
        return found[0]
    if found:
        raise ValueError(
            f"{len(found)} {kind}s match {wanted!r}: {listing([names[i] for i in found])}. "
            "Rename one of them."
        )
    by_fold = {fold(name): name for name in names if name}
    nearest = [by_fold[key] for key in difflib.get_close_matches(fold(wanted), by_fold, 3, 0.5)]
    hint = f" Did you mean {listing(nearest, 'or')}?" if nearest else ""
    choice = f" The choices are {listing(list(by_fold.values()), most=12)}." if by_fold else ""
    raise ValueError(f"There is no {kind} {wanted!r}.{hint}{choice}")


def is_pattern(typed: str, names: Sequence[str]) -> bool:
    """Whether a * stands for any text. In a column's very name it is only a character."""
    return "*" in typed and not Names(names).matches(typed)


def matching(pattern: str, names: Sequence[str]) -> list[str]:
    """Give the names that fit a pattern such as ``lh_*``, apart from case and spacing."""
    first, *middle, last = map(re.escape, fold(pattern).split("*"))
    # Taking each middle piece where it first occurs loses no match, and needs no second try.
    form = re.compile(first + "".join(f"(?>.*?{piece})" for piece in middle) + f".*{last}")
    return [name for name in names if name and form.fullmatch(fold(name))]


def expanded(typed: Sequence[str], names: Sequence[str], taken: Sequence[str] = ()) -> list[str]:
    """Replace each pattern by the names that fit it, but for those chosen or `taken` already."""
    names = Names(names)
    plain = [name for name in (*typed, *taken) if not is_pattern(name, names)]
    seen = {names[position] for name in plain for position in names.matches(name)}
    found = []
    for name in typed:
        if not is_pattern(name, names):
            found.append(name)
            continue
        fitting = matching(name, names)
        if not fitting:
            raise ValueError(f"No column fits {name!r}. The choices are {listing(names, most=12)}.")
        found += [match for match in fitting if match not in seen]
        seen.update(fitting)
    if typed and not found:
        raise ValueError(f"The columns that fit {listing(typed)} all have another use already.")
    return found


def listing(items: Sequence[Any], last: str = "and", most: int = 6) -> str:
    """Word the first few items: ``'a', 'b' and 'c'``."""
    words = [shortened(repr(item), 60) for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return joined(words, last)


def joined(words: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def spelled(name: str) -> str:
    """Write a column's name as a formula needs it."""
    return name if name.isidentifier() else f"`{name}`"


def shortened(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def value_text(value: Any) -> str:
    """Word a covariate's value or a τ: text as it is, a number without needless digits."""
    return str(value) if isinstance(value, str | bool) else f"{value:.10g}"


def cut_text(at: Mapping[str, Any]) -> str:
    """Word a cut: ``age = 40, sex = F``."""
    return ", ".join(f"{name} = {value_text(value)}" for name, value in at.items())


def model_text(responses: Sequence[str], covariates: Sequence[str]) -> str:
    """Word a model that has no formula: ``a, b ~ x + z``."""
    return " ~ ".join(filter(None, [", ".join(responses), " + ".join(covariates)]))


def warn(message: str) -> None:
    """Warn, and point at the first caller outside the library."""
    inside = ("quantour.", "functools", "contextlib")  # Decorators call through the last two.
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(inside):
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=level)


def share_text(share: float) -> str:
    """Word a share in whole percents, unless that would round it to none or all."""
    for digits in range(6):
        text = f"{100 * share:.{digits}f}"
        if share in (0, 1) or 0 < float(text) < 100:
            break
    return f"{text}%"
