"""Hyperplanes, tie rules, regions and `contains`, against a brute force in fractions."""

import pytest

from cases import EXTREME, nearly_dependent
from differential import check_table
from long_differential import ADVICE, check_numbered

pytestmark = pytest.mark.filterwarnings("error", f"ignore:{ADVICE}")


@pytest.mark.parametrize(("responses", "covariates"), [(1, 0), (1, 2), (2, 0), (2, 1), (2, 2)])
def test_tied_tables_match_the_brute_force(responses, covariates):
    for seed in range(60):
        check_table(seed, responses, covariates, most=9)


@pytest.mark.parametrize(("responses", "covariates"), [(3, 0), (3, 1), (4, 0)])
def test_tied_tables_above_the_plane_match_the_brute_force(responses, covariates):
    for seed in range(20):
        check_table(seed, responses, covariates, most=8)


@pytest.mark.parametrize("kind", EXTREME, ids=lambda kind: kind.__name__)
@pytest.mark.parametrize(("responses", "covariates"), [(1, 0), (2, 0), (2, 1), (3, 0)])
def test_near_ties_and_wild_scales_match_the_brute_force(kind, responses, covariates):
    for seed in range(45 if responses < 3 else 8):
        check_table(seed, responses, covariates, (kind,), most=9)


@pytest.mark.parametrize(("responses", "covariates"), [(1, 2), (2, 0), (2, 1), (3, 0), (3, 1)])
def test_nearly_dependent_columns_match_the_brute_force(responses, covariates):
    for seed in range(30 if responses < 3 else 8):
        check_table(seed, responses, covariates, (nearly_dependent,), most=8)


@pytest.mark.parametrize(
    "number",
    [
        pytest.param(787, id="a needle that Qhull took for unbounded"),
        pytest.param(1241, id="a needle whose volume floats got wrong"),
        pytest.param(10565, id="a vertex of nearly parallel faces that lay outside"),
        pytest.param(2029, id="a needle that Qhull refused"),
        pytest.param(94921, id="a tied row missed where the axes' inverse cancels"),
        pytest.param(4403, id="an overflow in the note on leverage"),
        pytest.param(58031, id="faces too coarse for vertices, even when taken from integers"),
    ],
)
def test_faults_that_the_long_run_found_stay_mended(number):
    check_numbered(number)


@pytest.mark.parametrize(
    ("seed", "responses", "covariates", "most"),
    [(2637, 2, 0, 9), (2759, 2, 0, 6), (4020, 2, 2, 6), (5182, 3, 1, 6)],
)
def test_multipliers_hold_where_whitening_cancels_the_direction(seed, responses, covariates, most):
    check_table(seed, responses, covariates, (nearly_dependent,), most)
