import numpy as np

from quantour._engine.jit.compiling import kernel
from quantour._engine.jit.records import Ints


@kernel
def by_constant_and_by_variable(numbers: Ints, index: int) -> tuple[int, int]:
    return numbers[-1], numbers[index]


def test_only_a_constant_index_counts_from_the_end():
    assert by_constant_and_by_variable(np.arange(10)[3:], 2) == (9, 5)
    assert by_constant_and_by_variable(np.arange(10)[3:], -2) == (9, 1)
