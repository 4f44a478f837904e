"""Checks of the arguments that many functions share: levels and directions."""

from fractions import Fraction
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

from .._arrays import Array, as_points
from .._engine.exact.floats import (
    Exact,
    WholeDirection,
    as_whole_direction,
    is_short,
    read_number,
    simple_fraction,
)
from .._engine.exact.whitening import lengths


def read_tau(tau: Any) -> Fraction:
    """The simple fraction that a level stands for."""
    if type(tau) is float and 0 < tau < 1:
        return simple_fraction(tau)
    if isinstance(tau, np.ndarray) and tau.ndim == 0:
        tau = tau[()]
    if isinstance(tau, np.floating) and tau.itemsize < 8:
        tau = float(str(tau))
    if not isinstance(tau, Real):
        raise ValueError(f"tau must be one number between 0 and 1, such as 0.1; got {tau!r}.")
    if not 0 < float(tau) < 1:
        raise ValueError(f"tau must lie strictly between 0 and 1, such as 0.1; got {tau}.")
    return tau if isinstance(tau, Fraction) else simple_fraction(float(tau))


def read_taus(taus: Any) -> list[Fraction]:
    """Distinct levels in rising order."""
    levels = sorted(set(map(read_tau, taus if np.iterable(taus) else [taus])))
    if not levels:
        raise ValueError("taus is empty. Give at least one level between 0 and 1.")
    return levels


def read_directions(u: Any, names: tuple[str, ...]) -> tuple[Array, bool]:
    """Nonzero directions, one in each row, and whether a single bare one was given."""
    directions, single = as_points(u, names, "The direction u")
    if not directions.any(axis=1).all():
        raise ValueError("The direction u is zero. Give a vector with a nonzero entry.")
    return directions, single or (len(names) == 1 and np.shape(u) == (1,))


def read_direction(u: Any, names: tuple[str, ...]) -> Array:
    # Plain numbers need none of the reader's work, which would take as long as a small fit.
    entries = u.tolist() if type(u) is np.ndarray and u.dtype == float else u
    entries = entries if type(entries) in (tuple, list) else [entries]
    is_plain = all(type(entry) in (int, float) and abs(entry) < 1e15 for entry in entries)
    if is_plain and len(entries) == len(names) and any(entries):
        return np.array([entry + 0.0 for entry in entries])
    directions, _ = read_directions(u, names)
    if len(directions) != 1:
        raise ValueError(f"u must be one direction of {len(names)} number(s); got {np.shape(u)}.")
    return np.asarray(directions[0])


@lru_cache(maxsize=256)
def whole_direction(*entries: float) -> WholeDirection:
    """A direction is read as a column is: as decimals if all its entries are short."""
    decimal = all(map(is_short, entries))
    return as_whole_direction([read_number(entry, decimal) for entry in entries])


def exact_direction(direction: Array) -> Exact:
    return whole_direction(*direction.tolist()).entries


def unit_length(directions: Array) -> Array:
    scaled = directions / np.abs(directions).max(axis=1, keepdims=True)
    return np.asarray(scaled / lengths(scaled)[:, None])
