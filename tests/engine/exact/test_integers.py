import numpy as np
import pytest

from oracles import cofactors, dot, lowest_terms
from quantour._engine.exact import lifting
from quantour._engine.exact.integers import orthogonal_to


def random_vectors(rng, count, bits):
    """Many entries are zero, and the columns differ widely in size."""
    small = rng.integers(-9, 10, (count, count + 1)) * (rng.random((count, count + 1)) < 0.7)
    shifts = rng.integers(0, bits, (count, count + 1)) * rng.integers(0, 2, count + 1)
    return (small.astype(object) * 3 ** shifts.astype(object)).tolist()


@pytest.mark.parametrize("solve", [orthogonal_to, lifting.orthogonal_by_lifting])
def test_the_orthogonal_vector_is_a_multiple_of_the_cofactors(solve):
    rng = np.random.default_rng(0)
    for trial in range(200):
        vectors = random_vectors(rng, 1 + trial % 5, [1, 40, 700][trial % 3])
        expected = cofactors(vectors)
        if any(expected):
            found = solve(vectors)
            assert lowest_terms(expected) in map(lowest_terms, (found, [-x for x in found]))


@pytest.mark.parametrize("bad_primes", range(4))
def test_wide_systems_are_solved_even_when_the_primes_divide_every_minor(bad_primes):
    vectors = random_vectors(np.random.default_rng(1), 20, 40)
    for prime in lifting._PRIMES[:bad_primes]:
        vectors[3] = [prime * entry for entry in vectors[3]]
    found = orthogonal_to(vectors)
    assert any(found) and not any(dot(found, vector) for vector in vectors)
