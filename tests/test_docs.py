"""The Python blocks of the README and of each page of the manual run, top to bottom."""

import re
from pathlib import Path

import pytest
from matplotlib import pyplot

import quantour as qt

ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if BLOCK.search(page.read_text(encoding="utf-8"))
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    try:
        for block in BLOCK.findall(page.read_text(encoding="utf-8")):
            exec(compile(block, page.name, "exec"), names)
    finally:
        pyplot.close("all")


def test_every_public_name_is_in_the_reference():
    listed = re.findall(r":: quantour\.(\w+)", (ROOT / "docs/api.md").read_text(encoding="utf-8"))
    assert {*listed, "__version__"} == set(dir(qt))
