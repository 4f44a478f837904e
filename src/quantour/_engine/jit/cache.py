"""Machine code kept on disk. Whatever goes wrong here costs a compile, and nothing more.

This stands in for numba's cache, which fails on a damaged file, ignores a folder that it cannot
write to, and misses edits to other files. Each function has one file for each kind of machine.
It starts with a checksum of the function's fingerprint and of the rest of the file.
"""

import hashlib
import pickle
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize
from numba.core.compiler import CompileResult
from numba.misc.appdirs import AppDirs

from ..._files import replacing
from .fingerprints import short_hash
from .notices import announce_compile

_CHECKSUM_BYTES = 32


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@cache
def _folders(sources: Path) -> list[Path]:
    """Where to look for the code of a folder of sources. The first that can be is written to."""
    label = f"{sources.name}_{short_hash(str(sources))}"
    home = AppDirs(appname="numba", appauthor=False).user_cache_dir
    usual = [sources / "__pycache__", Path(home, label)]
    if not numba.config.CACHE_DIR:  # type: ignore[attr-defined]
        return usual
    chosen = Path(numba.config.CACHE_DIR, label)  # type: ignore[attr-defined]
    return [chosen] if _is_writable(chosen) else [chosen, *usual]


@cache
def _machine(codegen: Any) -> str:
    """A name for the processor, the libraries and the settings that code is compiled for."""
    versions = [module.__version__ for module in (numba, llvmlite, np)]
    settings = [repr(getattr(numba.config, name)) for name in ("BOUNDSCHECK", "OPT")]
    python = sys.implementation.cache_tag, getattr(sys, "abiflags", "")
    return short_hash((codegen.magic_tuple(), versions, settings, python))


class CodeCache(caching.NullCache):
    """The cache of one function, in the form that a numba dispatcher expects."""

    def __init__(self, function: Any, symbol: str) -> None:
        self._source = Path(function.__code__.co_filename).absolute()
        self._name = function.__name__
        self._symbol = symbol

    def _paths(self, codegen: Any) -> list[Path]:
        name = f"{self._source.stem}.{self._name}-{_machine(codegen)}.nbc"
        return [folder / name for folder in _folders(self._source.parent)]

    def _checksum(self, content: bytes) -> bytes:
        return hashlib.sha256(self._symbol.encode() + content).digest()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        for path in self._paths(target_context.codegen()):
            with suppress(OSError):
                stored = path.read_bytes()
                content = stored[_CHECKSUM_BYTES:]
                if stored[:_CHECKSUM_BYTES] == self._checksum(content):
                    return CompileResult._rebuild(target_context, *pickle.loads(content))
        announce_compile()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        content = serialize.dumps(cres._reduce())
        for path in self._paths(cres.codegen):
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                with replacing(path) as stream:
                    stream.write(self._checksum(content) + content)
                return
