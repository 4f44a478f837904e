"""Writing a file so that a failure leaves what was there before."""

from __future__ import annotations

import errno
import os
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import BinaryIO


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the file's name in an error of reading or writing, which the system gives without."""
    try:
        yield
    except OSError as error:
        if error.errno and error.filename is None:
            error.filename = os.fspath(path)
        raise


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a temporary file that takes the name `path` once it is complete."""
    if os.path.exists(path) and not os.path.isfile(path):
        # A device or a pipe must be written to, not replaced.
        with naming(path), open(path, "wb") as stream:
            yield stream
        return
    target = Path(path).resolve()
    old = target.stat() if target.exists() else None
    # Renaming needs only the folder's permission, so the file's own must be checked here.
    if old and not (old.st_mode & 0o222 and os.access(target, os.W_OK)):
        cause = "The file is read-only. Choose another name, or allow writing to it"
        raise PermissionError(errno.EACCES, cause, os.fspath(path))
    temporary = target.with_name(f".quantour-{uuid.uuid4().hex}.tmp")
    # What replaces a file is private until it has that file's permissions.
    opener = partial(os.open, mode=0o600 if old else 0o666)
    try:
        with naming(path), open(temporary, "xb", opener=opener) as stream:
            yield stream
        if old:
            _copy_access(old, temporary)
        os.replace(temporary, target)
    except OSError as error:
        if error.filename == str(temporary):
            error.filename = os.fspath(path)
        raise
    finally:
        if temporary.exists():
            temporary.unlink()


def _copy_access(old: os.stat_result, path: Path) -> None:
    mode = stat.S_IMODE(old.st_mode)
    if path.stat().st_gid != old.st_gid:
        try:
            os.chown(path, -1, old.st_gid)
        except OSError:
            mode &= ~stat.S_IRWXG  # The old group's rights must not pass to another.
    path.chmod(mode)
