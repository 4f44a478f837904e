"""A person's path on the centile chart."""

import numpy as np
import pandas as pd
import pytest

import quantour as qt
from cohorts import cohort
from quantour._plots.reference.centile_scene import centile_scene
from quantour._plots.reference.scenes import INSIDE

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TABLE = cohort(100).assign(
    on=lambda own: pd.Timestamp("2020") + pd.to_timedelta(own.age * 365, "D"),
    size=lambda own: np.random.default_rng(0).uniform(size=len(own)),
    y0=lambda own: own.y0 + 20 * own["size"],
)
VISITS = TABLE[TABLE.id == TABLE.id.mode()[0]]


@pytest.mark.parametrize(("formula", "time"), [("y1 + z0 ~ age + sex", "age"), ("z1 ~ sex", "on")])
def test_the_bars_are_the_limits_given_the_earlier_visits(formula, time):
    reference = qt.reference(formula, TABLE, subjects="id", time=time)
    ax = np.ravel(reference.plot_centiles(VISITS[::-1]))[0]
    (bars,) = (line for line in ax.lines if line.get_label() == "_expected")
    limits = [
        reference.limits(VISITS[time].iloc[k], earlier=VISITS[:k]).iloc[0]
        for k in range(1, len(VISITS))
    ]
    assert bars.get_ydata().reshape(-1, 4)[:, :3] == pytest.approx(np.array(limits))
    assert ax.get_xlabel() == time


def test_a_carried_dot_is_beyond_its_bar_just_if_follow_flags_it():
    reference = qt.reference("y0 ~ age + size", TABLE, subjects="id", time="age", coverage=0.5)
    dots = centile_scene(reference._parts, None, VISITS).panels[0][0].marked
    _, lower, _, upper = dots.expected[0].T
    is_inside = (reference.follow(VISITS).status == "inside").to_numpy()
    assert 0 < is_inside[1:].sum() < len(lower)
    assert np.array_equal(
        (lower <= dots.points[1:, 1]) & (dots.points[1:, 1] <= upper), is_inside[1:]
    )
    assert np.array_equal(dots.verdicts == INSIDE, is_inside)
    assert "judged by itself" in centile_scene(reference._parts, None, TABLE).caption
