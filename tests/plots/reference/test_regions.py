import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.path import Path
from scipy.optimize import minimize

import quantour as qt
from drawn import caption, growth, legend, marked, paths, regions, rendered
from quantour._plots.reference.scenes import INSIDE


@pytest.fixture(scope="module")
def children():
    return growth()


@pytest.fixture(scope="module")
def reference(children):
    return qt.reference("height + weight ~ age + sex", children)


def scene_of(reference, at=None, rows=None):
    return reference._scene(at, rows)


def test_each_group_has_five_panels_of_nested_regions(reference):
    axes = rendered(reference.plot())
    assert [ax.get_title().partition(", ")[2] for ax in axes] == ["sex = F"] * 5 + ["sex = M"] * 5
    for ax in axes:
        widest, middle, inner = regions(ax)
        assert Path(widest).contains_points(middle).all()
        assert Path(middle).contains_points(inner).all()
    assert (axes[5].get_xlabel(), axes[5].get_ylabel()) == ("height", "weight")
    assert "carried to the panel's age" in caption(axes)


def test_the_outline_is_the_regions_boundary(reference):
    at = {"age": 6, "sex": "M"}
    drawn, region = regions(reference.plot(at))[0], reference.region(at)
    centre = drawn.mean(axis=0)
    assert region.contains(centre + 0.995 * (drawn - centre)).all()
    assert not region.contains(centre + 1.005 * (drawn - centre)).any()


def test_a_dot_is_outside_just_if_its_person_is_though_growth_is_fast(reference, children):
    at = {"age": 1, "sex": "F"}
    (panel,) = scene_of(reference, at).panels
    girls = children[children.sex == "F"]
    near = girls.nsmallest(len(panel.people.points), "age").sort_index()
    inside = reference.contains(near)
    assert reference.region(at).contains(near).mean() < 0.6
    assert not inside.all()
    np.testing.assert_array_equal(reference.region(at).contains(panel.people.points), inside)
    np.testing.assert_array_equal(panel.people.verdicts == INSIDE, inside)
    carried = pd.DataFrame(panel.people.points, columns=["height", "weight"]).assign(**at)
    np.testing.assert_allclose(reference.check(carried).centile, reference.check(near).centile)


def test_a_few_rows_are_marked_as_they_are_at_their_own_covariates(reference):
    values = {"age": [9.5, 2], "sex": ["M", "F"], "height": [135, 86], "weight": [15, 12]}
    axes = rendered(reference.plot(rows=pd.DataFrame(values, index=["$Al$", "Bo"])))
    assert [ax.get_title() for ax in axes] == ["age = 2, sex = F", "age = 9.5, sex = M"]
    np.testing.assert_allclose([marked(ax)[0] for ax in axes], [[86, 12], [135, 15]])
    assert r"\$Al\$" in [text.get_text() for text in axes[1].texts]
    assert "Marked rows are carried" not in caption(axes)


def test_rows_beyond_the_fitted_range_keep_their_own_panels(reference):
    rows = {"age": [18, 19], "sex": ["M", "M"], "height": [170, 171], "weight": [60, 61]}
    with pytest.warns(UserWarning, match="outside the"):
        scene = scene_of(reference, rows=rows)
    assert [panel.marked.points.round(6).tolist() for panel in scene.panels] == [
        [[170, 60]],
        [[171, 61]],
    ]


def test_many_rows_are_each_marked_once_and_said_to_be_carried(reference, children):
    scene = scene_of(reference, rows=children[:90])
    assert sum(len(panel.marked.points) for panel in scene.panels) == 90
    assert "Marked rows are carried" in scene.caption


@pytest.mark.parametrize("weight", [-3, 1e9])
def test_a_typing_error_is_put_on_the_edge(reference, weight):
    ax = rendered(
        reference.plot(rows={"age": [5], "sex": ["F"], "height": [1e5], "weight": [weight]})
    )
    assert ax.get_xlim()[1] < 200
    assert ax.viewLim.contains(*marked(ax)[0])
    assert "beyond the axes" in legend(ax)


def test_visits_are_joined_in_time_for_one_person_in_a_panel(children):
    reference = qt.reference("height + weight ~ age", children, subjects="id")
    assert {len(paths(ax)) for ax in reference.plot()} == {1}
    visits = children[children.id == 7]
    ax = rendered(reference.plot(rows=visits))
    (path,) = paths(ax)
    in_time = visits.sort_values("age")
    np.testing.assert_allclose(path[-1], in_time[["height", "weight"]].iloc[-1])
    carried = pd.DataFrame(path, columns=["height", "weight"]).assign(age=visits.age.max())
    np.testing.assert_allclose(reference.check(carried).score, reference.check(in_time).score)


def test_a_harmless_side_is_open_to_the_edge_and_has_no_line(children):
    reference = qt.reference("height + weight ~ age", children, sides={"weight": "upper"})
    ax = rendered(reference.plot(at=8))
    assert regions(ax)[0][:, 1].min() == ax.get_ylim()[0]
    line = ax.lines[0].get_xydata()
    is_on_floor = line[:, 1] == ax.get_ylim()[0]
    assert not (is_on_floor[1:] & is_on_floor[:-1]).any()
    assert "Only high values of weight" in caption(ax)


def test_one_response_is_drawn_as_its_intervals(children):
    reference = qt.reference("weight ~ age + sex", children)
    ax = rendered(reference.plot({"age": 4, "sex": "F"}))
    for drawn, coverage in zip(regions(ax), (0.95, 0.9, 0.5), strict=True):
        limits = reference.limits({"age": 4, "sex": "F"}, coverage).loc["weight"]
        np.testing.assert_allclose(np.unique(drawn[:, 0]), limits[["lower", "upper"]])
    assert [ax.get_title()[-1] for ax in reference.plot()[:4]] == list("FMFM")


def test_shadows_of_five_responses_reach_as_far_as_an_optimiser_does():
    names = list("abcde")
    values = np.random.default_rng(0).normal(size=(400, 5)) @ np.triu(np.ones((5, 5)))
    reference = qt.reference(" + ".join(names) + " ~ 1", pd.DataFrame(values, columns=names), 0.9)
    scene = scene_of(reference)
    assert len(scene.panels) == 10
    chart, (given, _) = reference._parts.chart, reference._parts.locate_cut(None)
    shape, bound = chart.joint.depth.shape, chart.bounds(0.9)[1]
    room = {
        "type": "ineq",
        "fun": lambda u: bound - shape.faces @ u - shape.roundness * np.linalg.norm(u),
    }
    assert scene.panels[3].names == ("a", "e")
    a, e = scene.panels[3].outlines[0].corners.T
    drawn = reference.check(dict.fromkeys(names, 0.0) | {"a": a, "e": e})
    for direction in ([1, 0], [-1, 1], [0.3, -1]):

        def reach(u, direction=direction):
            return given.whitening.scores(u[None])[0, [0, 4]] @ direction

        best = minimize(lambda u: -reach(u), np.full(5, 0.1), method="SLSQP", constraints=room).x
        reaches = drawn[["a_z", "e_z"]].to_numpy() @ direction
        assert reaches.max() == pytest.approx(reach(best), abs=0.015 * np.ptp(reaches))


def test_three_responses_are_drawn_in_pairs_that_hold_everyone_inside(children):
    reference = qt.reference("height + weight + head ~ age", children[:250])
    scene = scene_of(reference, [2, 9])
    pairs = [("height", "weight"), ("height", "head"), ("weight", "head")]
    assert [panel.names for panel in scene.panels] == pairs * 2
    for panel in scene.panels:
        inside = panel.people.points[panel.people.verdicts == INSIDE]
        assert Path(panel.outlines[-1].corners).contains_points(inside).all()
    assert "shadows" in scene.caption
    assert len(rendered(reference.region(5).plot())) == 3
    with pytest.raises(ValueError, match="Leave out ax"):
        reference.region(5).plot(pyplot.subplots()[1])


@pytest.mark.parametrize("covariates", ["1", "sex", "code", "born", "log(age) + head"])
def test_a_loaded_reference_shows_the_same_regions_without_people(children, covariates, tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Without age, the diagnosis may complain.
        reference = qt.reference(f"height + weight ~ {covariates}", children[:250])
    reference.save(tmp_path / "saved")
    fitted, loaded = scene_of(reference), scene_of(qt.load(tmp_path / "saved"), rows=None)
    for first, second in zip(fitted.panels, loaded.panels, strict=True):
        assert first.title == second.title
        np.testing.assert_array_equal(first.outlines[-1].corners, second.outlines[-1].corners)
        assert len(first.people.points) >= 60 and not len(second.people.points)
    assert "holds none of its people" in loaded.caption
    panels = scene_of(qt.load(tmp_path / "saved"), rows=children[:20]).panels
    assert sum(len(panel.marked.points) for panel in panels) == 20


def test_a_region_goes_on_the_users_axes(reference):
    ax = pyplot.subplots()[1]
    for age in (4, 8):
        assert reference.region({"age": age, "sex": "F"}).plot(ax, linewidth=3) is ax
    assert ax.lines[1].get_label() == "95% region at age = 8, sex = F"
    assert ax.lines[0].get_color() != ax.lines[1].get_color()
    assert ax.lines[0].get_linewidth() == 3
    assert len(regions(rendered(reference.region({"age": 4, "sex": "F"}).plot()))) == 1


def test_groups_that_are_left_out_are_owned_up_to(children):
    many = children.assign(town=[f"town {i % 14}" for i in range(len(children))])
    scene = scene_of(qt.reference("weight ~ age + town", many))
    assert "Only 12 of the 14 values of town" in scene.caption


def test_too_many_cuts_and_no_complete_row_are_refused(reference):
    with pytest.raises(ValueError, match="Ask for fewer cuts"):
        reference.plot({"age": np.linspace(1, 15, 100)})
    with pytest.raises(ValueError, match="nothing to mark"), pytest.warns(UserWarning):
        reference.plot(rows={"age": [3], "sex": ["F"], "height": [np.nan], "weight": [14]})
