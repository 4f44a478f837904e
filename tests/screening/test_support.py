import numpy as np
import pytest

from quantour._screening.support import find_holes, first_hole
from quantour._tables.variables import Variable


def people(n=2000, seed=0):
    rng = np.random.default_rng(seed)
    return rng.uniform(2, 18, n), rng.integers(2, size=n) * 1.0, rng.integers(4, size=n) * 1.0


def support_of(age, sex, site, keep=slice(None)):
    columns = [
        Variable("age", age[keep]),
        Variable("sex", sex[keep], ("f", "m")),
        Variable("site", site[keep], tuple("abcd")),
    ]
    support = find_holes(columns)
    assert (first_hole(support, [column.values for column in columns]) < 0).all()
    return support


def marked(support, *rows):
    return (first_hole(support, list(np.array(rows, float).T)) >= 0).tolist()


@pytest.mark.parametrize("n", [40, 300, 3000])
def test_new_people_like_the_fitted_are_hardly_ever_marked(n):
    shares = [
        (first_hole(support_of(*people(n, seed)), people(500, 99)) >= 0).mean()
        for seed in range(20)
    ]
    assert np.mean(shares) < 0.005


def test_each_category_has_its_own_range():
    age, sex, site = people()
    support = support_of(age, sex, site, (sex == 1) | (age < 9))
    assert marked(support, (17, 0, 0), (10, 0, 3), (8.9, 0, 0), (17, 1, 0)) == [1, 1, 0, 0]
    assert len(support) == 1


def test_so_has_each_combination_and_some_have_no_one():
    age, sex, site = people()
    keep = ~((sex == 0) & (site == 1) & (age < 10)) & ~((sex == 1) & (site == 2))
    rows = (4, 0, 1), (12, 1, 2), (4, 1, 1), (4, 0, 2), (12, 0, 1)
    assert marked(support_of(age, sex, site, keep), *rows) == [1, 1, 0, 0, 0]


def test_a_wide_gap_is_marked_and_its_ends_are_no_ones_age():
    age, sex, site = people()
    support = support_of(age, sex, site, (age < 7) | (age > 12))
    assert marked(support, (9, 0, 0), (7.05, 0, 0), (13, 1, 1)) == [1, 0, 0]
    (hole,) = support
    assert np.abs(age[:, None] - [hole.low[0], hole.high[0]])[(age < 7) | (age > 12)].min() > 0.1


def test_nothing_lies_between_codes_but_something_does_between_whole_years():
    age, sex, site = people()
    columns = [
        Variable("age", (age / 2).round()),
        Variable("sex", sex + 1),
        Variable("site", 7 * site),
    ]
    rows = (4.5, 1, 7), (4, 1.5, 7), (4, 2, 9)
    assert marked(find_holes(columns, numbered=["site"]), *rows) == [0, 1, 1]
