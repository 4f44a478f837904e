import io

import numpy as np
import pytest
import shapely
from matplotlib import pyplot
from matplotlib.colors import to_rgb

import quantour as qt
from commands import people
from quantour._plots.style import file_figure, ordered_colours


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def legend_of(figure_or_axes):
    legend = getattr(figure_or_axes, "legends", None) or [figure_or_axes.get_legend()]
    return [text.get_text() for text in legend[0].get_texts()]


def test_nested_contours_are_drawn_over_every_row_with_their_shares():
    model = qt.quantile_contours(people()[["calf", "thigh"]], [0.05, 0.2])
    ax = model.plot()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("calf", "thigh")
    assert len(ax.collections[0].get_offsets()) == 120
    for line, label, region in zip(ax.lines, legend_of(ax.figure), model.regions(), strict=True):
        np.testing.assert_array_equal(line.get_xydata()[:-1], region.vertices)
        shares = f"{region.share:.0%} of fitted rows,\nabout {region.expected_share:.0%} of new"
        assert label == f"τ = {region.tau}: {shares}"


def test_each_category_gets_a_panel_of_five_cuts_over_its_own_rows():
    data = people()
    axes = qt.fit("calf + thigh ~ age + sex", data, [0.05, 0.1]).plot()
    assert [ax.get_title() for ax in axes] == ["sex = F", "sex = M"]
    assert [len(ax.lines) for ax in axes] == [10, 10]
    assert len(axes[0].collections[0].get_offsets()) == (data.sex == "F").sum()


def test_given_axes_take_all_the_cuts():
    model, ax = qt.fit("calf + thigh ~ age + sex", people(), 0.1), file_figure().add_subplot()
    assert model.plot({"age": [30, 50], "sex": "F"}, ax) is ax
    assert legend_of(ax)[:2] == ["age = 30, sex = F", "age = 50, sex = F"]


def test_points_segments_intervals_and_empty_regions_can_be_drawn():
    cross = [(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)]
    ax = qt.quantile_contours(cross, [0.3, 0.9]).plot()
    assert (ax.lines[0].get_marker(), len(ax.lines[1].get_xydata())) == ("o", 0)
    assert legend_of(ax.figure)[1].endswith("empty")
    line = qt.quantile_contour(range(10), 0.2).region().plot(color="red").lines[0]
    assert (sorted(line.get_xdata()), line.get_color()) == ([2, 7], "red")
    assert len(qt.fit("calf ~ age", people(), 0.1).plot().lines) == 5


def test_names_are_not_read_as_mathematics():
    data = people().rename(columns={"calf": r"$\broken{$", "age": "_age"})
    ax = qt.quantile_contours(data.iloc[:, 1:3], 0.1, data[["_age"]]).plot(at=[30, 40])
    ax.figure.savefig(io.BytesIO(), format="png")
    assert legend_of(ax.figure)[0].strip() == "_age = 30"


def test_colours_keep_their_order_in_grey():
    greys = [np.dot(to_rgb(colour), [0.3, 0.59, 0.11]) for colour in ordered_colours(5)]
    assert np.diff(greys).min() > 0.08


def test_three_responses_and_tubes_are_drawn_in_3d():
    axes = qt.fit("calf + thigh + knee ~ sex", people(50), 0.05).plot()
    assert [ax.name for ax in axes] == ["3d", "3d"]
    assert axes[0].get_zlim() == axes[1].get_zlim()
    assert qt.fit("calf + thigh ~ age", people(), 0.1).plot_tube().get_xlabel() == "age"


def test_four_responses_are_drawn_as_their_projections():
    model = qt.fit("calf + thigh + knee + age ~ 1", people(), 0.05, directions=50)
    axes = model.plot()
    assert len(axes) == 6
    assert "outer approximation" in legend_of(axes[0].figure)[0]
    expected = model.regions()[0].project("knee", "age").volume
    assert shapely.Polygon(axes[-1].lines[0].get_xydata()).area == pytest.approx(expected)
