"""Pictures agree with verdicts for censored cells, bounds, whole numbers, gaps and standards."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.path import Path

import quantour as qt
from drawn import caption, legend, marked, regions, rendered
from populations import straight
from quantour._plots.reference.marks import CENSORED
from quantour._plots.reference.scenes import INSIDE

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def people():
    rng = np.random.default_rng(0)
    table = straight(600, rng)
    table["lead"] = np.exp(0.7 * (table.a - 50 - 2 * table.x))
    table["reported"] = table.lead.astype(str).where(table.lead > 0.6, "<0.6")
    return table.assign(events=rng.poisson(np.exp(1.5 + 0.3 * table.x)))


def test_a_censored_cell_is_an_arrow_inside_just_if_its_row_is(people):
    reference = qt.reference("reported + b ~ x", people)
    rows = pd.DataFrame({"x": 0, "reported": ["<40", ">3", "<0.3"], "b": [31, 28, 32.5]})
    ax = rendered(reference.plot(rows=rows))
    (panel,) = reference._scene(rows=rows).panels
    is_drawn_inside = Path(regions(ax)[0]).contains_points(panel.marked.points)
    assert is_drawn_inside.tolist() == reference.contains(rows).tolist() == [True, False, False]
    assert {line.get_marker() for line in ax.lines if line.get_linestyle() == "None"} == {"<", ">"}
    assert CENSORED in legend(ax) and "least unusual" in caption(ax)
    chart = rendered(reference.plot_centiles(rows[:1], responses="reported"))
    assert chart.lines[-1].get_marker() in "vX" and CENSORED in legend(chart)


@pytest.mark.parametrize("responses", ["lead", "lead + b"])
def test_an_open_side_ends_where_values_are_impossible(people, responses):
    reference = qt.reference(f"{responses} ~ x", people, sides={"lead": "upper"})
    row = {"x": 0, "lead": -3, "b": 30}
    ax = rendered(reference.plot(rows=row))
    assert not reference.contains(row)[0] and "marked: outside 95%" in legend(ax)
    assert marked(ax)[0, 0] == -3 and regions(ax)[0][:, 0].min() == 0
    chart = rendered(reference.plot_centiles(row, responses="lead"))
    assert chart.collections[0].get_paths()[0].vertices[:, 1].min() == 0


def test_whole_numbers_stay_whole_and_on_their_side_of_the_limits(people):
    reference = qt.reference("events ~ x", people)
    for x in (-1, 0, 1):
        (panel,) = reference._scene(x, people).panels
        values, (lower, _, upper) = panel.marked.points[:, 0], reference.limits(x).iloc[0]
        assert (values % 1 == 0).all()
        is_within = (lower <= values) & (values <= upper)
        np.testing.assert_array_equal(is_within, reference.contains(people))
    (panel,) = reference._scene(rows={"x": 0, "events": np.arange(15)}).panels
    np.testing.assert_array_equal(panel.marked.points[:, 0], np.arange(15))


def test_a_row_with_a_gap_is_a_tick_on_the_axis_that_it_has(people):
    reference = qt.reference("a + b ~ x", people.assign(b=people.b[100:]), partial=True)
    row = {"x": 0, "a": 53.5, "b": np.nan}
    ax = rendered(reference.plot(rows=row))
    assert ax.lines[-1].get_marker() == "|" and marked(ax)[0, 0] == pytest.approx(53.5)
    assert {"marked: outside 95%", "lacks the other"} <= set(legend(ax))
    (panel,) = reference._scene(0, people.assign(a=np.nan)).panels
    is_inside = reference.contains(people.assign(a=np.nan))
    np.testing.assert_array_equal(panel.marked.verdicts == INSIDE, is_inside)


def test_a_standard_has_no_interval_and_no_region_beyond_its_table(people):
    x = np.linspace(-4, 4, 81)
    standard = pd.DataFrame({"x": x, "L": 1, "M": 50 + 2 * x, "S": 1 / (50 + 2 * x)})
    reference = qt.reference("a + b ~ x", people, standards={"a": standard})
    beyond = {"x": 5, "a": 60, "b": 25}
    first, second = rendered(reference.plot_centiles(beyond, interval=0.9))
    assert len(second.collections) - len(first.collections) == 2
    assert "centiles of a are those of a standard" in caption(first)
    assert (
        "does not reach" in reference.plot_profile(beyond).figure.legends[0].get_title().get_text()
    )
    with pytest.raises(ValueError, match="does not reach x = 5"):
        reference.plot(5)


def test_the_bands_are_the_limits_confidence_intervals(people):
    reference = qt.reference("lead ~ x", people)
    ax = rendered(reference.plot_centiles(interval=0.8))
    assert "80% confidence in the 95% limits" in legend(ax)
    for band, limit in zip(ax.collections[3:5], ("lower", "upper"), strict=True):
        corners = band.get_paths()[0].vertices
        x = corners[120, 0]
        ends = reference.limits(x, interval=0.8).iloc[0][[f"{limit}_from", f"{limit}_to"]]
        np.testing.assert_allclose(np.sort(corners[corners[:, 0] == x, 1]), ends)
