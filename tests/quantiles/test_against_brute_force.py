"""Hyperplanes, tie rules, regions and `contains`, against a brute force in fractions."""

import pytest

from differential import check_table


@pytest.mark.parametrize(("responses", "covariates"), [(1, 0), (1, 2), (2, 0), (2, 1), (2, 2)])
def test_tied_tables_match_the_brute_force(responses, covariates):
    for seed in range(60):
        check_table(seed, responses, covariates, most=9)
