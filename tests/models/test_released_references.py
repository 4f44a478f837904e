"""References that commit 1263f34 saved or pickled answer as it did. Only public names are used."""

import copy
import gzip
import json
import pickle
import pickletools

import numpy as np
import pytest
from matplotlib import pyplot

import quantour as qt
from commands import quantour
from released_references import CASES, FOLDER, PICKLED, answers, findings, read_rows

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def unzipped(name):
    return gzip.decompress((FOLDER / f"{name}.gz").read_bytes())


def recorded(name):
    return json.loads(unzipped(f"{name}.json"))


def assert_same(new, old, where=""):
    """New keys are free. SciPy's versions may differ in the last digits of a normal share."""
    if isinstance(old, dict):
        for key in old:
            assert_same(new[key], old[key], f"{where}/{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), where
        for position, pair in enumerate(zip(new, old, strict=True)):
            assert_same(*pair, f"{where}/{position}")
    elif isinstance(old, float):
        assert np.isclose(new, old, rtol=1e-10, atol=1e-12, equal_nan=True), (where, new, old)
    else:
        assert new == old, where


def assert_same_region(region, old):
    """An outline may be drawn through other points, to the accuracy that `volume` states."""
    assert region.contains(old["points"]).tolist() == old["contains"]
    assert region.volume == pytest.approx(old["volume"], rel=2e-4 if "box" in old else 0.01)
    if "box" in old:
        box = [region.vertices.min(axis=0), region.vertices.max(axis=0)]
        assert (np.abs(np.subtract(box, old["box"])) <= 1e-3 * np.ptp(old["box"], axis=0)).all()


def assert_answers_as_released(reference, name):
    record = recorded(name)
    assert type(reference) is qt.Reference
    assert_same(answers(reference, record["cuts"]), record["answers"])
    for old in record["regions"]:
        assert_same_region(reference.region(old["at"], old["coverage"]), old)


def marks(axes):
    """The numbers of lines and of dots in a picture."""
    panels = np.ravel(axes)
    dots = sum(len(drawn.get_offsets()) for panel in panels for drawn in panel.collections)
    lines = sum(len(panel.lines) + len(panel.patches) for panel in panels)
    pyplot.close("all")
    return lines, dots


@pytest.mark.parametrize("name", CASES)
def test_a_file_answers_as_it_did_also_when_saved_again(name, tmp_path):
    reference = qt.load(FOLDER / f"{name}.qtr")
    assert_answers_as_released(reference, name)
    reference.save(tmp_path / "again.qtr")
    assert_answers_as_released(qt.load(tmp_path / "again.qtr"), name)


@pytest.mark.parametrize("name", CASES)
def test_the_command_checks_rows_against_a_file(name):
    rows = quantour("check", FOLDER / f"{name}.qtr", FOLDER / "new.csv", "--json").json["rows"]
    old = recorded(name)["answers"]["check"]
    for key in ("status", "reason", "extrapolated"):
        assert [row[key] for row in rows] == old[key]
    assert_same(np.array([row["centile"] for row in rows], float).tolist(), old["centile"])


@pytest.mark.parametrize("name", ["one_alone", "one_heap", "two_upper", "date", "five"])
def test_a_file_draws(name):
    reference, at = qt.load(FOLDER / f"{name}.qtr"), recorded(name)["cuts"][0]
    assert sum(marks(reference.plot(at, read_rows("new")[:3])))
    if name != "five":  # Its many panels are slow.
        assert sum(marks(reference.plot_centiles()))
        assert sum(marks(reference.region(at).plot()))
        assert sum(marks(reference.diagnose().plot()))


@pytest.mark.parametrize("name", PICKLED)
def test_a_pickle_answers_as_it_did_also_when_pickled_again(name):
    released = pickle.loads(unzipped(f"{name}.pickle"))
    record = recorded(name)
    for reference, region, diagnosis in (released, pickle.loads(pickle.dumps(released))):
        assert_answers_as_released(reference, name)
        assert_same_region(region, record["regions"][0])
        assert_same(findings(diagnosis), record["answers"]["diagnosis"])


def test_a_pickle_keeps_the_people_for_its_pictures_and_can_be_saved(tmp_path):
    reference = pickle.loads(unzipped("two.pickle"))[0]
    reference.save(tmp_path / "two.qtr")
    saved = qt.load(tmp_path / "two.qtr")
    assert_answers_as_released(saved, "two")
    dots = marks(reference.plot_centiles())[1]
    assert dots >= marks(saved.plot_centiles())[1] + 2 * 300
    assert marks(copy.deepcopy(reference).plot_centiles())[1] == dots


def test_a_new_pickle_names_only_public_classes():
    reference = qt.reference("height ~ age", read_rows("shifted"))
    content = pickle.dumps((reference, reference.region(8)), protocol=2)
    named = [text for code, text, _ in pickletools.genops(content) if code.name == "GLOBAL"]
    ours = {text.split()[1] for text in named if text.startswith("quantour")}
    assert ours == {"Reference", "ReferenceRegion", "Diagnosis"}
