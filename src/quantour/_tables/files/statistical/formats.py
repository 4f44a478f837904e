"""The formats, each known by how its files start."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from . import endings


class FileFormat(NamedTuple):
    program: str
    function: str
    """The name of pyreadstat's reader."""
    is_whole: Callable[[bytes, int, Sequence[int]], bool] | None
    """See `endings.py`. None where pyreadstat's own checks are all that there is."""


_STARTS = {
    rb"\$FL[23]@": FileFormat("SPSS", "read_sav", endings.is_whole_sav),
    rb"<stata_dta>": FileFormat("Stata", "read_dta", endings.is_whole_dta),
    rb"[\x71-\x73][\x01\x02]\x01": FileFormat("Stata", "read_dta", endings.is_whole_old_dta),
    rb"[\x68\x69\x6c\x6e\x6f][\x01\x02]\x01": FileFormat("Stata", "read_dta", None),
    rb"\0{12}\xc2\xea\x81\x60": FileFormat("SAS", "read_sas7bdat", None),
    rb"HEADER RECORD\*{7}": FileFormat("SAS", "read_xport", endings.is_whole_xpt),
}


def statistical_format(content: bytes) -> FileFormat | None:
    return next((form for start, form in _STARTS.items() if re.match(start, content)), None)
