import pytest

import quantour as qt
from faulty_tables import spoiled, toddlers


def test_contours_warn_of_a_code_and_stay_exact_on_all_rows():
    table = spoiled(toddlers(200), "height", 12, 999.9)
    with pytest.warns(UserWarning, match=r"height is 999.9 in 12 rows.*stay in the fit.*missing="):
        model = qt.fit("height + weight ~ age", table, [0.05])
    plain = qt.quantile_contour(table[["height", "weight"]], 0.05, table[["age"]])
    assert model[0.05].region({"age": 24}).volume == plain.region(24).volume
