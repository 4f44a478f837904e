"""Two to six responses, of which a row may lack some."""

import itertools

import numpy as np
import pytest

import quantour as qt
from panels import Population, table_of

pytestmark = pytest.mark.filterwarnings("ignore:.*outside the fitted range")
POPULATION = Population.of(3, np.random.default_rng(0), 5)
FORMULA = "y* ~ age"


def people(count, lacking, seed=0):
    rng = np.random.default_rng(seed)
    z = POPULATION.draw(count, rng)
    return table_of(np.where(rng.random(z.shape) < lacking, np.nan, z), rng)


def test_on_a_complete_table_it_changes_no_verdict():
    table = people(400, 0)
    whole, partial = (qt.reference(FORMULA, table, partial=own) for own in (False, True))
    assert partial.check(table).equals(whole.check(table))


@pytest.mark.filterwarnings("ignore:Left out")
def test_every_pattern_of_gaps_has_the_stated_rate():
    ref, new = qt.reference(FORMULA, people(2500, 0.1), partial=True), people(5000, 0, seed=1)
    for count in range(3):
        for absent in itertools.combinations(ref.names, count):
            rows = new.assign(**dict.fromkeys(absent, np.nan))
            assert (ref.check(rows).status == "outside").mean() == pytest.approx(0.05, abs=0.015)


def test_without_it_a_row_with_a_gap_has_its_scores_and_no_verdict():
    with pytest.warns(UserWarning, match="pass partial=True"):
        ref = qt.reference(FORMULA, people(400, 0.05))
    first, *others = ref.names
    row = people(1, 0, seed=2).assign(**{first: np.nan})
    with pytest.warns(UserWarning, match="Could not check 1 of 1"):
        found = ref.check(row)
    assert found.status[0] == "missing" and np.isfinite(found[f"{others[0]}_z"][0])
