"""Any part of a reference as JSON and named arrays, and back, by its fields' annotations.

A part is a frozen dataclass or a named tuple. A list of numbers stands in the JSON itself, and a
matrix is named there, as ``{"array": NAME}``. A part may have a method `is_valid`, for what its
fields' types do not say.
"""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from functools import cache
from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np

from .margins.adapted import AdaptedMargin
from .margins.fitted import FittedMargin
from .margins.margin import Margin
from .margins.standard import StandardMargin

# The kinds that may stand where a field's annotation is a protocol.
_KINDS: dict[Any, tuple[Any, ...]] = {Margin: (FittedMargin, StandardMargin, AdaptedMargin)}


def part_record(part: Any, arrays: dict[str, np.ndarray] | None, name: str = "") -> Any:
    """Matrices are added to `arrays`, under their paths. Without it they are nested lists."""
    if isinstance(part, np.ndarray) and part.ndim > 1 and arrays is not None:
        arrays[name] = np.ascontiguousarray(part, part.dtype.newbyteorder("<"))
        return {"array": name}
    if isinstance(part, np.ndarray | np.generic):
        return part.tolist()
    if fields := _fields(part.__class__):
        kind = {"kind": part.kind} if hasattr(part, "kind") else {}
        paths = {key: f"{name}/{key}".lstrip("/") for key in fields}
        return kind | {key: part_record(getattr(part, key), arrays, paths[key]) for key in fields}
    if isinstance(part, tuple | list):
        return [part_record(item, arrays, f"{name}/{k}") for k, item in enumerate(part)]
    return part


class UnknownKind(LookupError):
    """A part that only a later release knows."""


def read_part(annotation: Any, record: Any, arrays: Mapping[str, np.ndarray]) -> Any:
    """Raise one of the usual errors of a lookup or a conversion if the record is malformed."""
    origin, members = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType) or annotation in _KINDS:
        if record is None and type(None) in members:
            return None
        choices = [own for own in _KINDS.get(annotation, members) if own is not type(None)]
        if len(choices) > 1:
            choices = [own for own in choices if own.kind == record["kind"]]
            if not choices:
                raise UnknownKind(record["kind"])
        return read_part(choices[0], record, arrays)
    if origin is tuple:
        require(isinstance(record, list))
        types = [members[0]] * len(record) if members[-1] is Ellipsis else members
        return tuple(read_part(*pair, arrays) for pair in zip(types, record, strict=True))
    if fields := _fields(annotation):
        part = annotation(
            **{key: read_part(own, record[key], arrays) for key, own in fields.items()}
        )
        require(not hasattr(part, "is_valid") or part.is_valid())
        return part
    if annotation in (float, int, str, bool):
        require(isinstance(record, int | float if annotation is float else annotation))
        require(annotation is not float or math.isfinite(record))
        return annotation(record)
    array = arrays[record["array"]] if isinstance(record, dict) else np.array(record)
    require(array.ndim > 0 and array.dtype.kind in "biuf" and np.isfinite(array).all())
    return array


def parts_within(part: Any) -> Iterator[Any]:
    """A part, and all that it is made of."""
    yield part
    fields = [getattr(part, name) for name in _fields(part.__class__)]
    for own in fields or (part if isinstance(part, tuple) else ()):
        if not isinstance(own, float):
            yield from parts_within(own)


def require(condition: Any) -> None:
    if not condition:
        raise ValueError("the reference is malformed")


@cache
def _fields(kind: Any) -> dict[str, Any]:
    """The fields of a part, with their annotations. Other types have none."""
    if dataclasses.is_dataclass(kind):
        names = [field.name for field in dataclasses.fields(kind)]
    else:
        names = list(getattr(kind, "_fields", ()))
    hints = get_type_hints(kind) if names else {}
    return {name: hints[name] for name in names}
