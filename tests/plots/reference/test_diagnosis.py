import numpy as np

import quantour as qt
from drawn import growth, legend, rendered


def rings(ax):
    return [x for line in ax.lines if line.get_markersize() == 10 for x in line.get_xdata()]


def test_each_covariate_has_a_row_that_shows_the_table():
    diagnosis = qt.reference("height + weight ~ age + sex", growth()).diagnose()
    axes = rendered(diagnosis.plot()).reshape(2, 4)
    assert [ax.get_xlabel() for ax in axes[:, 0]] == ["age", "sex"]
    table = diagnosis.table.query("covariate == 'age' and coverage == 0.9")
    np.testing.assert_array_equal(axes[0, 1].lines[1].get_ydata(), table.inside)
    np.testing.assert_allclose([bar.get_y() for bar in axes[0, 1].patches], table.low)
    assert not any(map(rings, axes.flat))
    assert "fails" not in legend(axes)


def test_a_group_that_fails_is_ringed():
    children = growth()
    reference = qt.reference("height ~ age + sex", children, coverage=0.9)
    taller = children.assign(height=children.height * np.where(children.sex == "M", 1.06, 1))
    axes = rendered(reference.diagnose(taller).plot())
    assert rings(axes[2]) == rings(axes[3]) == [1]
    assert axes[0].figure.legends[0].get_title().get_text().startswith("Not adequate")


def test_without_covariates_everyone_is_one_group():
    axes = rendered(qt.reference("head ~ 1", growth()[["head"]]).diagnose().plot())
    assert [label.get_text() for label in axes[0].get_xticklabels()] == ["everyone"]


def test_tails_and_worms_show_their_tables():
    diagnosis = qt.reference("height + weight ~ age", growth()).diagnose()
    _, _, _, _, tails, *_, worm = rendered(diagnosis.plot())[0].figure.axes
    lower = diagnosis.tails.query("covariate == 'age' and tail == 'lower' and response == 'height'")
    np.testing.assert_array_equal(tails.lines[2].get_ydata(), -lower.beyond)
    points = diagnosis.worms.query("response == 'weight'")
    everyone = points.query("covariate == '(all)'")
    np.testing.assert_array_equal(worm.lines[1].get_xydata(), everyone[["z", "deviation"]])
    axes = rendered(diagnosis.plot_worms("weight"))
    assert len(axes) == 5 and axes[4].get_title().startswith("age 1")
    assert sum(len(ax.lines[1].get_xdata()) for ax in axes) == len(points)
