"""The cache never fails a run, and never serves stale code.

Each run imports a small package afresh, as a new process would.
"""

import importlib
import os
import subprocess
import sys

import numba
import pytest

from quantour._engine.jit import cache, compiling

SOURCES = {
    "__init__": "",
    "settings": "import numpy as np\nFACTOR = 2\nOFFSET = 1\nTERMS = np.array([0, 5])\n",
    "layout": """
from typing import NamedTuple
from quantour._engine.jit.records import Record
class Box(Record):
    first: int
    second: int
class Pair(NamedTuple):
    left: int
    right: int
""",
    "parts": """
from quantour._engine.jit.compiling import inline, step
from .settings import FACTOR, TERMS
@inline
def term(n: int) -> int:
    return TERMS[n & 1]
@step
def scaled(n: int) -> int:
    return FACTOR * n + term(n)
""",
    "main": """
from quantour._engine.jit.compiling import kernel
from . import settings
from .layout import Box, Pair
from .parts import scaled
@kernel
def total(box: Box) -> int:
    return scaled(box.first) + settings.OFFSET + Pair(0, 1000).left
def run():
    return total(Box(first=20, second=7))
""",
}


class Package:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name, source in SOURCES.items():
            (folder / f"{name}.py").write_text(source)

    def edit(self, name, old, new):
        path = self.folder / f"{name}.py"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def cached(self):
        return sorted(self.folder.parent.rglob("*.nbc"))

    def run(self):
        """The kernel's result, and the names of the functions that had to be compiled."""
        cache._folders.cache_clear()
        before = set(compiling._units)
        try:
            result = importlib.import_module("toy.main").run()
        finally:
            for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
                del sys.modules[name]
        units = [compiling._units.pop(function) for function in set(compiling._units) - before]
        cached = [unit for unit in units if unit.kind != "inline"]
        return result, {u.function.__name__ for u in cached if u.dispatcher.stats.cache_misses}


BOTH = {"scaled", "total"}


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(cache.AppDirs, "user_cache_dir", str(tmp_path / "home"))
    yield Package(tmp_path / "toy")
    cache._folders.cache_clear()


def test_another_process_uses_the_same_cache(toy):
    assert toy.run() == (41, BOTH)
    stamps = [path.stat().st_mtime_ns for path in toy.cached()]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", "import toy.main; print(toy.main.run())"]
    assert subprocess.check_output(command, env=environment).strip() == b"41"
    assert [path.stat().st_mtime_ns for path in toy.cached()] == stamps and len(stamps) == 2


@pytest.mark.parametrize(
    ("name", "old", "new", "result", "compiled"),
    [
        ("settings", "FACTOR = 2", "FACTOR = 3", 61, BOTH),
        ("settings", "OFFSET = 1", "OFFSET = 2", 42, {"total"}),
        ("settings", "[0, 5]", "[4, 5]", 45, BOTH),
        ("parts", "n & 1", "~n & 1", 46, BOTH),
        ("layout", "first: int\n    second", "second: int\n    first", 41, {"total"}),
        ("layout", "left: int\n    right", "right: int\n    left", 1041, {"total"}),
        ("settings", "OFFSET = 1", "OFFSET = 1\nUNUSED = 1", 41, set()),
        ("parts", "@step", "# A comment.\ndef helper(): ...\n@step", 41, set()),
    ],
)
def test_an_edit_recompiles_just_what_it_changes(toy, name, old, new, result, compiled):
    toy.run()
    toy.edit(name, old, new)
    assert toy.run() == (result, compiled)
    assert len(toy.cached()) == 2


def test_a_damaged_file_costs_one_compile(toy):
    toy.run()
    for damage in (
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:900] + bytes([content[900] ^ 1]) + content[901:],
    ):
        for path in toy.cached():
            path.write_bytes(damage(path.read_bytes()))
        assert toy.run() == (41, BOTH)
    assert toy.run() == (41, set())


def refuse_to_write(monkeypatch):
    def replacing(path):
        raise OSError("No space left on device")

    monkeypatch.setattr(cache, "replacing", replacing)
    monkeypatch.setattr(cache, "_is_writable", lambda folder: False)


def test_a_cache_that_cannot_be_written_costs_a_compile(toy, monkeypatch):
    refuse_to_write(monkeypatch)
    assert toy.run() == (41, BOTH) and not toy.cached()


@pytest.mark.parametrize("chosen", ["", "elsewhere"])
def test_a_filled_cache_serves_where_nothing_can_be_written(toy, monkeypatch, chosen):
    toy.run()
    refuse_to_write(monkeypatch)
    monkeypatch.setattr(numba.config, "CACHE_DIR", chosen)
    assert toy.run() == (41, set())


def test_the_home_folder_serves_where_the_sources_folder_cannot(toy):
    (toy.folder / "__pycache__").touch()  # Even root cannot make the folder now.
    assert [toy.run(), toy.run()] == [(41, BOTH), (41, set())]
    assert {path.parent.parent.name for path in toy.cached()} == {"home"}


def test_a_chosen_folder_replaces_the_others(toy, monkeypatch, tmp_path):
    toy.run()
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "chosen"))
    assert [toy.run(), toy.run()] == [(41, BOTH), (41, set())]
    assert len(list((tmp_path / "chosen").rglob("*.nbc"))) == 2
