"""Loading a model of any kind. docs/file-format.md describes the file."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

from .._reference.records import UnknownKind
from .archive import MALFORMED, Arrays, Header, damaged, read_archive, too_new
from .reference.file import read_reference
from .reference.model import Reference


def load(path: str | os.PathLike[str]) -> Any:
    """Read a model that a ``save`` method or a command's ``--save`` wrote.

    Nothing in the file is unpickled or run as code.

    Parameters
    ----------
    path : str or path
        The model's file.

    Returns
    -------
    Reference or ContourSet
        A model that answers exactly as the saved one did.

    Raises
    ------
    ValueError
        If the file is damaged, is not a model, or needs a newer Quantour.

    Examples
    --------
    >>> import os, tempfile
    >>> import quantour as qt
    >>> square = [[0, 0], [2, 0], [2, 2], [0, 2], [1, 1]]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = os.path.join(folder, "square.qtr")
    ...     qt.quantile_contours(square, [0.1]).save(path)
    ...     model = qt.load(path)
    >>> round(model[0.1].region().volume, 6)
    4.0
    """
    header, arrays = read_archive(path)
    kind = header.get("kind", "contours")
    if isinstance(kind, str) and kind not in _READERS:
        raise too_new(path, f"the kind {kind!r}, which this Quantour does not know")
    try:
        return _READERS[kind](header, arrays)
    except UnknownKind as error:
        raise too_new(
            path, f"the part {error.args[0]!r}, which this Quantour does not know"
        ) from None
    except MALFORMED as error:
        raise damaged(path) from error


def _contour_set(header: Header, arrays: Arrays) -> Any:
    # These bring in the engine, which a reference does not need.
    from .contour_file import read_contours
    from .contour_set import ContourSet

    model = ContourSet(*read_contours(header, arrays))
    if model.coverage is None and not model.taus:
        raise ValueError("the model has no regions")
    return model


def _reference(header: Header, arrays: Arrays) -> Reference:
    return Reference(*read_reference(header, arrays))


_READERS: dict[str, Callable[[Header, Arrays], Any]] = {
    "contours": _contour_set,
    "reference": _reference,
}
