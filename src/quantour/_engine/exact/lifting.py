"""Wide linear systems in integers, by Dixon's p-adic lifting.

Elimination works on long integers throughout, and takes seconds for 90 columns. Lifting inverts
the matrix once modulo a small prime, and then finds the solution digit by digit in that base, in
machine words. The fractions are recovered from those digits at the end.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..jit.records import IntTable

_PRIMES = (4194301, 4194287, 4194277)  # Below 2**22, so that
_MOST_COLUMNS = 1 << 9  # floats sum this many products of residues exactly, in any order,
_MOST_TERMS = 1 << 18  # and a word holds the sum of this many.


def _invert(matrix: IntTable, prime: int) -> tuple[list[int], IntTable] | None:
    """As many independent columns as there are rows, and their inverse, modulo a prime."""
    size, width = matrix.shape
    work = np.hstack([matrix, np.eye(size, dtype=np.int64)])
    pivots = []
    for row in range(size):
        work[row] %= prime
        pivot = int(work[row, :width].argmax())
        if work[row, pivot] == 0:
            return None
        scaled = work[row] * pow(int(work[row, pivot]), -1, prime) % prime
        work -= np.outer(work[:, pivot] % prime, scaled)
        work[row] = scaled
        pivots.append(pivot)
    return pivots, work[:, width:] % prime


def _digits(matrix: np.ndarray, prime: int) -> np.ndarray:
    """A table of Python integers as signed digits in base `prime`, the least first."""
    signs = np.where(matrix < 0, -1, 1)
    rest = np.abs(matrix)
    digits = [signs * (rest % prime).astype(np.int64)]
    while (rest := rest // prime).any():
        digits.append(signs * (rest % prime).astype(np.int64))
    return np.array(digits)


def _lift(
    matrix: np.ndarray, inverse: IntTable, right: IntTable, prime: int, steps: int
) -> np.ndarray:
    """The solution of `matrix @ x = right` modulo `prime**steps`. Both sides are in digits."""
    rest = np.zeros((steps + len(right), len(inverse)), np.int64)
    rest[: len(right)] = right
    kind = float if len(inverse) <= _MOST_COLUMNS else np.int64  # Only floats have BLAS.
    matrix, inverse = matrix.astype(kind), inverse.astype(kind)
    found = []
    for place in range(steps):
        digit = (inverse @ (rest[place] % prime)).astype(np.int64) % prime
        rest[place : place + len(matrix)] -= (matrix @ digit).astype(np.int64)
        rest[place + 1] += rest[place] // prime  # The digit was chosen to make this exact.
        found.append(digit)
    parts, base = np.array(found).astype(object), prime
    while len(parts) > 1:  # Join neighbours, so that few of the products are long.
        low, high = parts[::2], parts[1::2]
        low[: len(high)] += high * base
        parts, base = low, base * base
    return np.asarray(parts[0])


def _denominator(residue: int, modulus: int, bound: int) -> int:
    """That of the one fraction with this residue whose two terms are at most `bound` in size."""
    before, last = modulus, residue
    factor_before, factor = 0, 1
    while last > bound:  # Euclid's algorithm, which keeps last = factor * residue.
        quotient, remainder = divmod(before, last)
        before, last = last, remainder
        factor_before, factor = factor, factor_before - quotient * factor
    return abs(factor)


def _clear_denominators(residues: Sequence[int], modulus: int, bound: int) -> list[int]:
    """The numerators of some fractions over their least common denominator, which comes last."""
    common = 1
    numerators: list[int] = []
    for residue in residues:
        scaled = residue * common % modulus
        factor = _denominator(scaled, modulus, bound)
        common *= factor
        numerators = [factor * numerator for numerator in numerators]
        numerators.append((scaled * factor + bound) % modulus - bound)
    return [*numerators, common]


def orthogonal_by_lifting(vectors: Sequence[Sequence[int]]) -> list[int] | None:
    """A vector orthogonal to k independent vectors of length k + 1.

    None if the system is too large for a word, or singular modulo each of the primes.
    """
    matrix = np.array(vectors, object)
    for prime in _PRIMES:
        digits = _digits(matrix, prime)
        if digits[..., 0].size >= _MOST_TERMS:
            return None
        if inverted := _invert(digits[0], prime):
            break
    else:
        return None
    pivots, inverse = inverted
    (free,) = set(range(len(pivots) + 1)) - set(pivots)
    # By Cramer's rule the solution is a ratio of minors, and Hadamard's inequality bounds those.
    bound = math.isqrt(math.prod(max(size, 1) for size in (matrix * matrix).sum(axis=0))) + 1
    steps = math.ceil(math.log(2 * bound**2, prime)) + 1
    square = np.ascontiguousarray(digits[..., pivots])
    residues = _lift(square, inverse, -digits[..., free], prime, steps)
    entries = _clear_denominators(residues.tolist(), prime**steps, bound)
    return [entry for _, entry in sorted(zip([*pivots, free], entries, strict=True))]
