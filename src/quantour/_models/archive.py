"""The container of a saved model: a ZIP file of one JSON header and NumPy arrays of numbers."""

from __future__ import annotations

import io
import json
import math
import os
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from tokenize import TokenError
from typing import Any, BinaryIO

import numpy as np

from .._files import replacing

FORMAT = "quantour-model"
NEWEST_VERSION = 3
#: What reading a header or an array of the wrong form can raise.
MALFORMED = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, SyntaxError)

_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, *MALFORMED)
_HEADER = "quantour.json"
_NAME_OFFSET = 30  # Where a ZIP file has its first member's name.
_MAX_BYTES = 2**34

Header = dict[str, Any]
Arrays = dict[str, np.ndarray]


def write_archive(
    path: str | os.PathLike[str],
    header: Mapping[str, Any],
    arrays: Mapping[str, np.ndarray],
    version: int,
) -> None:
    """Write the file. `version` is the lowest whose readers get it right.

    Equal models give equal bytes, as no member carries a date.
    """
    text = json.dumps({"format": FORMAT, "version": version, **header}, indent=1, allow_nan=False)
    with replacing(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_HEADER), text)
        for name, array in arrays.items():
            content = io.BytesIO()
            np.save(content, array, allow_pickle=False)
            member = zipfile.ZipInfo(f"{name}.npy")
            archive.writestr(member, content.getbuffer(), zipfile.ZIP_DEFLATED, compresslevel=1)


def read_archive(path: str | os.PathLike[str]) -> tuple[Header, Arrays]:
    """Give a model file's header and arrays, or say what kind of file it is instead."""
    with open(path, "rb") as stream:
        is_ours = _starts_as_ours(stream)
        is_newer = False
        with suppress(*_UNREADABLE), zipfile.ZipFile(stream) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_BYTES:
                raise zipfile.BadZipFile
            header = json.loads(archive.read(_HEADER))
            is_ours = header["format"] == FORMAT
            if is_ours and header["version"] in range(1, NEWEST_VERSION + 1):
                return header, _arrays(archive)
            is_newer = is_ours and header["version"] > NEWEST_VERSION
    if is_newer:
        known = f"this Quantour reads up to version {NEWEST_VERSION}"
        raise too_new(path, f"format version {header['version']}, and {known}")
    if is_ours:
        raise damaged(path)
    raise ValueError(
        f"{os.fspath(path)} is not a Quantour model. Make one with 'quantour fit --save' or save()."
    )


def within(arrays: Arrays, folder: str) -> Arrays:
    """Give the arrays whose names start with `folder`, by the rest of their names."""
    return {name[len(folder) :]: a for name, a in arrays.items() if name.startswith(folder)}


def damaged(path: str | os.PathLike[str]) -> ValueError:
    return ValueError(
        f"{os.fspath(path)} is cut off or damaged. Copy it again, or fit and save the model again."
    )


def too_new(path: str | os.PathLike[str], novelty: str) -> ValueError:
    return ValueError(f"{os.fspath(path)} is a model of {novelty}. Upgrade Quantour to load it.")


def _starts_as_ours(stream: BinaryIO) -> bool:
    """The header is the first member, so its name tells even a file that lacks its end."""
    length = _NAME_OFFSET + len(_HEADER)
    start = stream.read(length)
    if len(start) < length:
        return b"PK\x03\x04".startswith(start[:4])
    return start[_NAME_OFFSET:] == _HEADER.encode()


def _arrays(archive: zipfile.ZipFile) -> Arrays:
    """Read the members that are arrays of numbers. If a model needs another, it will be missed."""
    arrays = {}
    for name in archive.namelist():
        if name.endswith(".npy"):
            content = archive.read(name)
            with suppress(TokenError, *MALFORMED):
                arrays[name.removesuffix(".npy")] = _array(content)
    return arrays


def _array(content: bytes) -> np.ndarray:
    """Read an array of numbers, trusting its header no further than the bytes that follow."""
    stream = io.BytesIO(content)
    np.lib.format.read_magic(stream)
    shape, is_fortran, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype.kind not in "biuf":
        raise ValueError("only numbers are stored")
    values = np.frombuffer(content, dtype, math.prod(shape), stream.tell())
    return values.reshape(shape, order="F" if is_fortran else "C").copy()
