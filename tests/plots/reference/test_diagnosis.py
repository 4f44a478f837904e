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
