"""Profiles, people by responses, and a panel's other pictures."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.path import Path

import quantour as qt
from drawn import caption, figure_of, growth, legend, rendered
from panels import Population
from quantour._plots.reference.marks import ALARM, CENSORED
from quantour._plots.reference.scenes import ONLY_JOINTLY, OUTSIDE

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def people_of(responses, count):
    rng = np.random.default_rng(0)
    x = rng.random(count)
    values = np.exp(0.3 * Population.of(responses, rng).draw(count, rng) + x[:, None])
    values[rng.random(values.shape) < 0.05] = np.nan
    return pd.DataFrame(values).add_prefix("y").add_suffix("_size").assign(x=x)


@pytest.fixture(scope="module")
def people():
    return people_of(8, 500)


@pytest.fixture(scope="module")
def panel(people):
    return qt.reference("`y*` ~ x", people, sides={"y2_size": "upper", "y3_size": "lower"})


def title(axes):
    return " ".join(figure_of(axes).legends[0].get_title().get_text().split())


def texts(labels):
    return [label.get_text() for label in labels]


def stems(ax):
    return {line.get_ydata()[0]: line for line in ax.lines if line.get_markevery()}


def test_a_profile_shows_what_check_and_details_say(panel, people):
    row = people.dropna().iloc[0].astype(object).rename("$Al$")
    row[["y0_size", "y1_size", "y2_size", "y4_size"]] = [30.0, np.nan, -3.0, "<9"]
    ax, details = rendered(panel.plot_profile(row)), panel.details(row.to_frame().T)
    assert title(ax).startswith(r"\$Al\$ (x = ") and panel.check(row).reason[0] in title(ax)
    assert texts(ax.get_yticklabels()) == list(panel.names)
    drawn = stems(ax)
    np.testing.assert_allclose([drawn[j].get_xdata()[1] for j in (5, 6, 7)], details.z[5:])
    np.testing.assert_allclose(ax.lines[1].get_xdata()[5:], details.z_given_others[5:])
    assert 1 not in drawn and drawn[4].get_marker() == "<" and CENSORED in legend(ax)
    # A negative value is impossible, though low ones are harmless; "<9" could be anything.
    assert [drawn[j].get_color() == ALARM for j in (0, 2, 4)] == [True, True, False]
    cells = texts(ax.child_axes[0].get_yticklabels())
    assert cells[1].startswith("empty") and "up to" in cells[2] and cells[4].startswith("<9")


def test_a_long_profile_lists_the_responses_that_depart():
    people = people_of(41, 150).drop(columns="x")
    row = people.median().to_dict() | {"y30_size": 9.0}
    whole, listed = rendered(qt.reference("`y*` ~ 1", people).plot_profile(row))
    assert sum(len(dots.get_offsets()) for dots in whole.collections[4:]) == 41
    assert "31 y30_size" in texts(listed.get_yticklabels()) and len(stems(listed)) == 15
    assert hasattr(listed.figure, "savefig")


def test_a_row_without_a_verdict_still_has_its_scores():
    reference = qt.reference("height + weight ~ age", growth(300))
    row = {"age": 5, "height": 115, "weight": np.nan}
    ax = rendered(reference.plot_profile(row))
    assert "no verdict" in title(ax)
    assert stems(ax)[0].get_xdata()[1] == reference.check(row).height_z[0]
    assert "marked: no verdict" in legend(reference.plot_centiles(row))


def test_the_map_has_the_most_unusual_people_and_their_scores(panel, people):
    ax, checked = rendered(panel.plot()), panel.check(people)
    worst = checked.sort_values("score", ascending=False, kind="stable")[:50]
    assert texts(ax.get_yticklabels()) == [f"row {label}" for label in worst.index]
    np.testing.assert_allclose(ax.images[0].get_array().filled(np.nan), worst.filter(like="_z"))
    is_red = [label.get_color() == ALARM for label in ax.get_yticklabels()]
    assert is_red == (worst.status == "outside").tolist()
    assert texts(ax.get_xticklabels())[0] == "y0" and ax.get_xlabel() == "…_size"
    some = rendered(panel.plot_profile(people[:3], responses=["y5*", "y1_size"]))
    np.testing.assert_allclose(
        some.images[0].get_array().filled(np.nan), checked[["y5_size_z", "y1_size_z"]][:3]
    )


@pytest.mark.parametrize("pair", [(0, 1), (2, 0), (2, 3)])
def test_a_pairs_region_is_where_a_person_with_only_those_cells_is_inside(panel, people, pair):
    names = [panel.names[column] for column in pair]
    ax = rendered(panel.plot(0.5, responses=names))
    points = np.random.default_rng(1).uniform(
        *np.transpose([ax.get_xlim(), ax.get_ylim()]), (2000, 2)
    )
    rows = pd.DataFrame(points, columns=names).assign(x=0.5)
    for patch, coverage in zip(ax.patches, (0.95, 0.9, 0.5), strict=True):
        is_drawn = Path(patch.get_xy()).contains_points(points)
        assert (is_drawn != panel.contains(rows, coverage)).mean() < 0.004 < is_drawn.mean()
    assert "only these two responses" in caption(ax)

    some = people.dropna(subset=names, how="all")
    (scene,) = panel._scene(0.5, some, names).panels
    is_outside = ~panel.contains(some[[*names, "x"]])
    np.testing.assert_array_equal(scene.marked.verdicts == OUTSIDE, is_outside)
    by_others = ~panel.contains(some) & ~is_outside
    np.testing.assert_array_equal(scene.marked.verdicts == ONLY_JOINTLY, by_others)


def test_any_responses_centiles_are_its_limits(panel, people):
    ax = rendered(panel.plot_centiles(responses="y5_size"))
    (x, upper) = next(line for line in ax.lines if line.get_label() == "_97.5").get_xydata()[90]
    assert upper == pytest.approx(panel.limits(x).upper["y5_size"])
    assert "outside the joint 95% region" in legend(ax)


def test_a_panel_says_what_to_use(panel, tmp_path):
    with pytest.raises(ValueError, match="Name a pair with responses="):
        panel.plot(at=0.5)
    with pytest.raises(ValueError, match="plot_centiles"):
        panel.plot(responses="y1_size")
    with pytest.raises(ValueError, match="Did you mean 'y1_size'"):
        panel.plot_centiles(responses="y1size")
    with pytest.raises(ValueError, match="from 1 to 6 responses here, not 8"):
        panel.plot(responses="y*")
    panel.save(tmp_path / "saved")
    with pytest.raises(ValueError, match="holds no people"):
        qt.load(tmp_path / "saved").plot()


def test_a_panels_diagnosis_shows_the_least_flat_worms(panel, people):
    diagnosis = panel.diagnose(people.assign(y6_size=people.y6_size * 1.2))
    titles = [ax.get_title() for ax in figure_of(rendered(diagnosis.plot())).axes]
    assert titles[5] == "worm of y6_size" and len(titles) == 10
