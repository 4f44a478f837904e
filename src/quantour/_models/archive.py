"""The container of a saved model: a ZIP file of one JSON header and NumPy arrays of numbers."""

from __future__ import annotations

import io
import json
import math
import os
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._files import replacing

FORMAT = "quantour-model"
VERSION = 1
_HEADER = "quantour.json"
_MAX_BYTES = 2**34


def write_archive(
    path: str | os.PathLike[str], header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]
) -> None:
    """Write the file. Equal models give equal bytes, as no member carries a date."""
    text = json.dumps({"format": FORMAT, "version": VERSION, **header}, indent=1, allow_nan=False)
    with replacing(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_HEADER), text)
        for name, array in arrays.items():
            content = io.BytesIO()
            np.save(content, array, allow_pickle=False)
            member = zipfile.ZipInfo(f"{name}.npy")
            archive.writestr(member, content.getbuffer(), zipfile.ZIP_DEFLATED, compresslevel=1)


def read_archive(path: str | os.PathLike[str]) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """Give a model file's header and arrays, or say what kind of file it is instead."""
    with open(path, "rb") as stream:
        # The header is the first member, so its name tells even a file that lacks its end.
        start = stream.read(30 + len(_HEADER))
        is_ours = start[30:] == _HEADER.encode() or (
            len(start) < 30 + len(_HEADER) and b"PK\x03\x04".startswith(start[:4])
        )
        try:
            with zipfile.ZipFile(stream) as archive:
                if sum(member.file_size for member in archive.infolist()) > _MAX_BYTES:
                    raise zipfile.BadZipFile
                header = json.loads(archive.read(_HEADER))
                is_ours = header["format"] == FORMAT
                if is_ours and header["version"] == VERSION:
                    names = [name for name in archive.namelist() if name.endswith(".npy")]
                    return header, {name[:-4]: _array(archive.read(name)) for name in names}
                is_newer = is_ours and header["version"] > VERSION
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, *MALFORMED):
            is_newer = False
    if is_newer:
        raise ValueError(
            f"{os.fspath(path)} is a model of format version {header['version']}, and this "
            f"Quantour reads version {VERSION}. Upgrade Quantour to load it."
        )
    if is_ours:
        raise damaged(path)
    raise ValueError(
        f"{os.fspath(path)} is not a Quantour model. Make one with 'quantour fit --save' or save()."
    )


MALFORMED = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, SyntaxError)


def damaged(path: str | os.PathLike[str]) -> ValueError:
    return ValueError(
        f"{os.fspath(path)} is cut off or damaged. Copy it again, or fit and save the model again."
    )


def _array(content: bytes) -> np.ndarray:
    """Read an array of numbers, trusting its header no further than the bytes that follow."""
    stream = io.BytesIO(content)
    np.lib.format.read_magic(stream)
    shape, is_fortran, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype.kind not in "biuf":
        raise ValueError("only numbers are stored")
    values = np.frombuffer(content, dtype, math.prod(shape), stream.tell())
    return values.reshape(shape, order="F" if is_fortran else "C").copy()
