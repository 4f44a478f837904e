"""Building a page in which users' text stays text."""

import json
import os
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from .._files import replacing


def asset(name: str) -> str:
    return files("quantour._report").joinpath(name).read_text(encoding="utf-8")


def items(texts: Iterable[str], tag: str) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)


def text_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return table_of(header, (items(row, "td") for row in rows))


def table_of(header: Sequence[str], rows: Iterable[str]) -> str:
    """The `header` is text, and each of `rows` is the HTML of its cells."""
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f"<table><thead><tr>{items(header, 'th')}</tr></thead><tbody>{body}</tbody></table>"


def write_page(path: str | os.PathLike[str], template: str, data: Any, **html: str) -> None:
    """Fill a template, in one pass, with pieces of HTML and the `data` that its script reads."""
    # No "<" is left in the data, so no cell can close the script element.
    embedded = json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    page = Template(asset(template)).substitute(html, data=embedded)
    with replacing(path) as stream:
        stream.write(page.encode("utf-8", errors="replace"))
