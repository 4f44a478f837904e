"""What adapting a reference has moved, in numbers and in words."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._names import counted, cut_text, shortened
from ..._reference.sites.site import Move
from .parts import Parts

_MOST_IN_FULL, _MOST_LISTED = 12, 8


def move_records(before: Parts, after: Parts, move: Move) -> dict[str, Any]:
    """Each response's move, and its median before and after at a typical cut."""
    cut = after.account.cuts[len(after.account.cuts) // 2]
    zeros = np.zeros((1, len(after.names)))
    old, new = (
        own.chart.in_units(own.locate_cut(cut, warn=False)[0].distributions, zeros)[0]
        for own in (before, after)
    )
    spreads = np.exp(move.log_spreads.means)
    columns = {
        "offset": move.offsets.means,
        "offset_error": np.sqrt(move.offsets.variances),
        "spread": spreads,
        "spread_error": spreads * np.sqrt(move.log_spreads.variances),
        "median_before": old,
        "median_after": new,
    }
    moves = [
        {"response": name}
        | {key: float(own[j]) if np.isfinite(own[j]) else None for key, own in columns.items()}
        for j, name in enumerate(after.names)
    ]
    return {"at": cut, "moves": moves}


def adapted_clause(record: Mapping[str, Any] | None) -> str:
    """``, adapted to site = Leiden on 25 people``."""
    if record is None:
        return ""
    site = f" to {cut_text(record['site'])}" if record["site"] else ""
    return f", adapted{site} on {record['people']:,.0f} people"


def move_lines(record: Mapping[str, Any]) -> list[str]:
    """What moved: every response of a few, or the whole of a panel and those that moved most."""
    moves = record["moves"]
    origin = "the average of the known sites" if record["site"] else "the original reference"
    where = f"; medians at {cut_text(record['at'])}" if record["at"] else ""
    lines = [f"What moved from {origin} (in its standard deviations ± a standard error{where}):"]
    if len(moves) > _MOST_IN_FULL:
        offsets, spreads = (
            np.quantile([own[key] for own in moves], [0.5, 0, 1]) for key in ("offset", "spread")
        )
        lines.append(
            f"Of {len(moves):,} responses, the middle one moved by {offsets[0]:+z.2f} (from "
            f"{offsets[1]:+z.2f} to {offsets[2]:+z.2f}), and the middle spread is {spreads[0]:.2f} "
            f"times as wide (from {spreads[1]:.2f} to {spreads[2]:.2f}). These moved most:"
        )
        moves = sorted(moves, key=lambda own: -abs(own["offset"]) - 2 * abs(np.log(own["spread"])))
        del moves[_MOST_LISTED:]
    lines += map(_move_text, moves)
    if record["set_aside"]:
        lines.append(f"Set aside as too far from the rest: {counted(record['set_aside'], 'row')}.")
    return lines


def _move_text(own: Mapping[str, Any]) -> str:
    medians = own["median_before"], own["median_after"]
    change = "" if None in medians else f", from {medians[0]:.4g} to {medians[1]:.4g}"
    return (
        f"{shortened(own['response'], 60)} moved by {own['offset']:+z.2f} ± "
        f"{own['offset_error']:.2f}{change}; its spread is {own['spread']:.2f} ± "
        f"{own['spread_error']:.2f} times as wide."
    )
