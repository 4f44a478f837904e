"""The terms of a chart's curves that tell its known sites apart."""

import dataclasses
from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np

from ..._arrays import Mask
from ..course.course import Course
from ..curves.basis import CurveBasis
from ..curves.curve import Curve
from ..margins.fitted import FittedMargin

Part = TypeVar("Part")


def without_terms(part: Part, sources: Collection[int]) -> Part:
    """Any part, with no term of these covariates in its curves.

    Each term averages 0 over the fitted people, so what is left is their average site.
    """
    own: Any = part
    if isinstance(own, Curve):
        terms = (term for term in own.basis.terms if not any(a.source in sources for a in term))
        own = Curve(CurveBasis(tuple(terms)), own.coefficients[_kept(own.basis, sources)])
    elif isinstance(own, tuple):
        items = [without_terms(item, sources) for item in own]
        own = type(own)(*items) if hasattr(own, "_fields") else tuple(items)
    elif dataclasses.is_dataclass(own) and not isinstance(own, type):
        names = [field.name for field in dataclasses.fields(own)]
        changed = {name: without_terms(getattr(own, name), sources) for name in names}
        if isinstance(own, FittedMargin):
            rows = np.concatenate([_kept(curve.basis, sources) for curve in own.curves])
            changed["errors"] = own.errors[rows]
        own = dataclasses.replace(own, **changed)
    return own  # type: ignore[no-any-return]


def course_without_terms(course: Course, sources: Collection[int]) -> Course:
    """Its joint part numbers the covariates in its own way."""
    own = [place for place, source in enumerate(course.joint_sources) if source in sources]
    tracks, joint = without_terms(course.tracks, sources), without_terms(course.joint, own)
    return dataclasses.replace(course, tracks=tracks, joint=joint)


def _kept(basis: CurveBasis, sources: Collection[int]) -> Mask:
    kept = np.ones(basis.size, bool)
    for term, span in zip(basis.terms, basis.spans(), strict=True):
        kept[span] = not any(axis.source in sources for axis in term)
    return kept
