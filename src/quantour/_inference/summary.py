"""The printed table of an inference."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .covariance import multiplier_interval
from .results import Summary

if TYPE_CHECKING:
    from .._arrays import Array
    from .estimates import Inference

_EQUATIONS = {
    "ac": "normal·y = intercept + slopes·x, with u·normal = 1",
    "ab": "u·y = intercept + slopes·x + b·(y across u)",
}


def direction_text(u: Array) -> str:
    return f"({', '.join(f'{value:.3g}' for value in u)})"


def _heading(inference: Inference) -> list[str]:
    seen, sample = inference._seen, inference.quantiles[0]._sample
    rows = f"{len(seen.row):,} rows with sampling weights, worth {seen.size:,.0f}"
    if seen.weighting == "counts":
        rows = f"{seen.copies.sum():,.0f} observations"
        rows += " (weights read as counts)" * bool((sample.weights > 1).any())
    errors = "kernel sandwich"
    if inference.method == "bootstrap":
        errors = f"bootstrap, {inference._spread.n_resamples:,} resamples"
    return [_EQUATIONS[inference.form], f"{rows}; standard errors: {errors}"]


def _aligned(table: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
        for name, *cells in table
    ]


def summarise(inference: Inference, alpha: float) -> Summary:
    count, limits = len(inference.quantiles), inference.conf_int(alpha)
    each = len(inference.params) // count
    header = ["", "coef", "std err", "z", "P>|z|", f"[{alpha / 2:.4g}", f"{1 - alpha / 2:.6g}]"]
    lines = _heading(inference)
    for index, quantile in enumerate(inference.quantiles):
        table = [header]
        for place in range(index * each, (index + 1) * each):
            row = [" ".join(inference.names[place].split()), f"{inference.params[place]:.5g}"]
            if inference._embedding[place].any():
                row += [f"{inference.bse[place]:.4g}", f"{inference.tvalues[place]:.2f}"]
                row += [f"{inference.pvalues[place]:.3f}", *(f"{v:.5g}" for v in limits[place])]
            else:
                row += ["fixed", "", "", "", ""]
            table.append(row)
        log_error = inference._spread.log_multiplier_errors[index]
        row = ["multiplier", f"{quantile.multiplier:.5g}", f"{quantile.multiplier * log_error:.4g}"]
        interval = multiplier_interval(quantile, log_error, alpha)
        table.append([*row, "", "", *(f"{limit:.5g}" for limit in interval)])
        title = f"tau = {quantile.tau:.4g}, u = {direction_text(quantile.u)}"
        if inference.bandwidths:
            title += f", bandwidth = {inference.bandwidths[index]:.3g}"
        head, *body, last = _aligned(table)
        rule = "-" * len(head)
        lines += ["", title, head, rule, *body, rule, last]
    return Summary("\n".join(lines))
