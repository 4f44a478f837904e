import numpy as np
import pandas as pd
import pytest

import quantour as qt
from drawn import caption, dots, growth, legend, marked, paths, rendered

PURPLE = "#6a1b9a"


@pytest.fixture(scope="module")
def children():
    return growth()


def curves(ax):
    lines = (line for line in ax.lines if line.get_label()[1].isdigit())
    return {float(line.get_label()[1:]): line.get_xydata() for line in lines}


def test_curves_are_the_limits_and_purple_is_for_whom_only_the_region_flags(children):
    reference = qt.reference("height + weight ~ age + code", children)
    axes = rendered(reference.plot_centiles())
    assert [(ax.get_ylabel(), ax.get_title()) for ax in axes] == [
        (name, f"code = {code}") for name in ("height", "weight") for code in (1, 2)
    ]
    drawn = curves(axes[3])
    assert list(drawn) == [2.5, 5, 25, 50, 75, 95, 97.5]
    limits = reference.limits({"age": drawn[50][80, 0], "code": 2}, 0.9).loc["weight"]
    np.testing.assert_allclose([drawn[centile][80, 1] for centile in (5, 50, 95)], limits)

    checked = reference.check(children)
    is_usual_alone = (checked[["height_z", "weight_z"]].abs() < 1.96).all(axis=1)
    expected = children[(checked.status == "outside") & is_usual_alone]
    assert len(expected) > 2
    for code, ax in zip((1, 2), axes[2:], strict=True):
        own = expected[expected.code == code]
        np.testing.assert_allclose(dots(ax, PURPLE), own[["age", "weight"]])
        assert len(dots(ax)) == (children.code == code).sum()
    assert "flagged only by the joint region" in legend(axes)


def test_a_one_sided_response_has_no_curve_on_its_harmless_side(children):
    reference = qt.reference("weight ~ age", children, sides="upper", confidence=0.9)
    ax = rendered(reference.plot_centiles())
    assert list(curves(ax)) == [50, 90, 95]
    assert "90% confidence" in caption(ax)
    assert not len(dots(ax, PURPLE))


def test_only_a_few_people_have_paths_and_marked_ones_run_in_time(children):
    reference = qt.reference("height ~ age", children, subjects="id")
    assert len(paths(reference.plot_centiles())) == 2
    assert len(paths(reference.plot_centiles(children))) == 6
    visits = children[children.id == 3]
    (path,) = paths(rendered(reference.plot_centiles(visits)))
    np.testing.assert_array_equal(path, visits.sort_values("age")[["age", "height"]])
    assert not paths(reference.plot_centiles(visits.assign(id=np.nan)))


def test_curves_keep_to_the_ages_at_which_another_covariate_is_typical(children):
    reference = qt.reference("weight ~ age + height", children)
    ax = rendered(reference.plot_centiles())
    height = float(caption(ax).partition("height = ")[2].partition(". ")[0])
    ages = curves(ax)[50][:, 0]
    assert 4 < ages.min() < ages.max() < 14
    carried = pd.DataFrame(dots(ax), columns=["age", "weight"]).assign(height=height)
    own = children[children.age.between(ages.min(), ages.max() + 1e-9)]
    scores = [np.sort(reference.check(rows).weight_z)[5:-5] for rows in (carried, own)]
    np.testing.assert_allclose(*scores, atol=1e-6)


def test_categories_stand_side_by_side(children):
    teenagers = children[children.age > 12].rename(columns={"sex": "$sex_$"})
    reference = qt.reference("height + weight ~ `$sex_$`", teenagers)
    axes = rendered(reference.plot_centiles(teenagers[:1]))
    assert [label.get_text() for label in axes[0].get_xticklabels()] == ["F", "M"]
    assert axes[0].get_xlabel() == r"\$sex_\$"
    assert marked(axes[1])[0, 1] == teenagers.weight.iloc[0]
    assert len(dots(rendered(qt.reference("height ~ 1", teenagers).plot_centiles()))) == len(
        teenagers
    )


def test_dates_are_labelled_as_dates_in_a_loaded_reference_too(children, tmp_path):
    qt.reference("height ~ born", children).save(tmp_path / "saved")
    ax = rendered(qt.load(tmp_path / "saved").plot_centiles())
    assert {label.get_text() for label in ax.get_xticklabels()} & {"2012", "2015", "2016", "2020"}
    assert not len(dots(ax))


def test_a_crowd_is_rasterised_so_that_a_pdf_stays_small(tmp_path):
    ax = qt.reference("height ~ age", growth(12_000)).plot_centiles()
    ax.figure.savefig(tmp_path / "centiles.pdf")
    assert len(dots(ax)) == 12_000
    assert (tmp_path / "centiles.pdf").stat().st_size < 150_000
