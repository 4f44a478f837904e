"""The printed table of an inference."""

import html
from collections.abc import Sequence

from .._arrays import Array


class Summary(str):
    """Text that shows as itself at a prompt and in a notebook."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self)}</pre>"


def coefficient_cells(
    name: str, estimate: float, error: float, z: float, pvalue: float, limits: Array
) -> list[str]:
    test = [f"{z:.2f}", f"{pvalue:.3f}"]
    return [name, f"{estimate:.5g}", f"{error:.4g}", *test, *_limit_cells(limits)]


def fixed_cells(name: str, estimate: float) -> list[str]:
    return [name, f"{estimate:.5g}", "fixed", "", "", "", ""]


def multiplier_cells(estimate: float, error: float, limits: Array) -> list[str]:
    return ["multiplier", f"{estimate:.5g}", f"{error:.4g}", "", "", *_limit_cells(limits)]


def _limit_cells(limits: Array) -> list[str]:
    return [f"{limit:.5g}" for limit in limits]


def quantile_table(rows: Sequence[list[str]], alpha: float) -> list[str]:
    """Rule off the header and the last row, which is the multiplier's."""
    header = ["", "coef", "std err", "z", "P>|z|", f"[{alpha / 2:.4g}", f"{1 - alpha / 2:.6g}]"]
    head, *body, last = aligned([header, *rows])
    rule = "-" * len(head)
    return [head, rule, *body, rule, last]


def aligned(table: Sequence[Sequence[str]]) -> list[str]:
    """Lines with the first column flush left and on one line, and the others flush right."""
    rows = [[" ".join(name.split()), *cells] for name, *cells in table]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
        for name, *cells in rows
    ]
