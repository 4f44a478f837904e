"""The family of distributions: from a transformed value t to a normal score z, in three steps.

    u = (t − location) / scale
    w = u − s c (√(1 + u²/c²) − 1)     skew s, between −1 and 1: the two sides get unlike slopes
    z = w √A                           tails κ, between −1 and 1

With κ > 0, A = log(1 + κw²) / (κw²), and the tails are nearly Student's with 1/κ degrees of
freedom. With κ < 0, A = 1 − κw² r / 2, where r = 1 / (1 + w²/9). Then the shoulders are fuller than
a Gaussian's, but far out z is straight again, as no table can show that it should not be.
Each step is smooth, rising and unbounded, and has a closed inverse.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._arrays import Array

LOCATION, SCALE, SKEW, TAILS = range(4)
_ELBOW = 2.5  # c
_SHOULDER = 9.0
_MOST_SKEW, _MOST_TAILS = 0.95, 1.0
_MOST_LOG_SCALE = 14.0

Function = Callable[[Array], Array]


class Parameters(NamedTuple):
    location: Array
    scale: Array
    skew: Array
    tails: Array

    @classmethod
    def of(cls, curves: Array, exp: Function = np.exp) -> "Parameters":
        """From the four curves' values, on the first axis."""
        scale = exp(np.clip(curves[SCALE], -_MOST_LOG_SCALE, _MOST_LOG_SCALE))
        skew, tails = _bounded(curves[SKEW], _MOST_SKEW), _bounded(curves[TAILS], _MOST_TAILS)
        return cls(curves[LOCATION], scale, skew, tails)

    def scores(self, values: Array, log1p: Function = np.log1p) -> Array:
        """z, for finite t."""
        u = (values - self.location) / self.scale
        w = u - self.skew * _ELBOW * (np.sqrt(1 + (u / _ELBOW) ** 2) - 1)
        return np.asarray(w * np.sqrt(_shrinkage(self.tails, w * w, log1p)))

    def values(self, scores: Array, expm1: Function = np.expm1) -> Array:
        """t, for finite z."""
        square = scores * scores
        q = np.minimum(self.tails * square, 600.0)
        heavy = np.maximum(q, 1e-300)
        # For κ < 0, w² is the root of a quadratic.
        middle, lead = 1 - square / _SHOULDER, square / _SHOULDER - np.minimum(q, 0) / 2
        light = 2 / np.maximum(middle + np.sqrt(middle * middle + 4 * lead), 1)
        w = scores * np.sqrt(np.where(q > 0, expm1(heavy) / heavy, light))
        # With v = w/c − s, solve u/c − s √(1 + u²/c²) = v.
        v, room = w / _ELBOW - self.skew, 1 - self.skew * self.skew
        u = _ELBOW * (v + self.skew * np.sqrt(v * v + room)) / room
        return np.asarray(self.location + self.scale * u)


class Slopes(NamedTuple):
    """z and log dz/dt, and the derivatives of each in the four curves."""

    z: Array
    log_slope: Array
    of_z: Array
    of_log_slope: Array
    residuals: Array  # u.


def slopes(curves: Array, values: Array) -> Slopes:
    location, scale, s, kappa = Parameters.of(curves)
    u = (values - location) / scale
    root = np.sqrt(1 + (u / _ELBOW) ** 2)
    lean = u / (_ELBOW * root)
    bend = _ELBOW * (root - 1)
    w, w_u = u - s * bend, 1 - s * lean
    # With B = d(w² A) / dw², dz/dw = B / √A. Of each, `_k` is the derivative in κ, over w², and
    # `_s` is that in w², over κ.
    square = w * w
    q, r = kappa * square, 1 / (1 + square / _SHOULDER)
    a, is_heavy = _shrinkage(kappa, square, np.log1p), kappa > 0
    b = np.where(is_heavy, 1 / (1 + q), 1 - q * r * (1 + r) / 2)
    a_q = np.where(q > 1e-6, (b - a) / q, -0.5)
    a_k, a_s = np.where(is_heavy, a_q, [-r / 2, -r * r / 2])
    b_k, b_s = np.where(is_heavy, -b * b, [-r * (1 + r) / 2, -r * r * r])
    root_a = np.sqrt(a)
    z_w, log_w = b / root_a, 2 * kappa * w * (b_s / b - a_s / (2 * a))
    z_u, log_u = z_w * w_u, log_w * w_u - s / (_ELBOW * root * root * root * w_u)
    s_curve = _bounded_slope(s, _MOST_SKEW)
    kappa_curve = _bounded_slope(kappa, _MOST_TAILS) * square
    of_z = [-z_u / scale, -z_u * u, -z_w * bend * s_curve, w * a_k / (2 * root_a) * kappa_curve]
    of_log = [-log_u / scale, -log_u * u - 1, -(log_w * bend + lean / w_u) * s_curve]
    of_log.append((b_k / b - a_k / (2 * a)) * kappa_curve)
    return Slopes(w * root_a, np.log(z_u / scale), np.array(of_z), np.array(of_log), u)


def _shrinkage(kappa: Array, square: Array, log1p: Function) -> Array:
    """A, from κ and w²."""
    q = kappa * square
    heavy = np.maximum(q, 1e-300)
    return np.where(q > 0, log1p(heavy) / heavy, 1 - q / (1 + square / _SHOULDER) / 2)


def _bounded(curve: Array, most: float) -> Array:
    return np.asarray(curve / np.sqrt(1 + (curve / most) ** 2))


def _bounded_slope(bounded: Array, most: float) -> Array:
    room = np.maximum(1 - (bounded / most) ** 2, 0)
    return np.asarray(room * np.sqrt(room))
