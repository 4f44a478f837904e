"""The file of a reference: what it holds, who can read it, and what damage does."""

import json
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest

import quantour as qt
from file_reader import score_row
from populations import straight

pytestmark = pytest.mark.filterwarnings("ignore:.*outside the fitted range")
FOLDER = Path(__file__).parent
PAGE = FOLDER.parents[2] / "docs" / "reference-file.md"
FACES = "joint/dependence/shape/faces.npy"


def children():
    """A fifth of the older ones lie far out in both, so that the shape's size changes with age."""
    table = qt.datasets.load_children()[:700]
    signs = np.random.default_rng(0).choice([-1, 1], (2, 700))
    far = ((table.age > 10) & (table.index % 5 == 0)).to_numpy() * signs
    table = table.assign(height=table.height * 1.2 ** far[0], weight=table.weight * 2.0 ** far[1])
    return table.assign(girth=table.weight / 2 + np.random.default_rng(0).gamma(9, size=700))


def new_children():
    rows = children()[:25]
    return rows.assign(age=np.linspace(-3, 25, 25).round(2).clip(rows.age - 6, rows.age + 3))


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("reference") / "children.qtr"
    qt.reference("height + weight ~ age + sex", children()).save(path)
    return path


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("height + weight ~ age + sex", {"confidence": 0.9}),
        ("height + weight + girth ~ age", {"sides": {"girth": "upper"}}),
        ("weight ~ age + sex", {}),
        ("weight ~ 1", {"sides": "lower"}),
    ],
)
def test_a_loaded_reference_and_a_reader_of_the_manual_answer_alike(tmp_path, formula, options):
    ref, rows = qt.reference(formula, children(), **options), new_children()
    ref.save(tmp_path / "a.qtr")
    again, found = qt.load(tmp_path / "a.qtr"), ref.check(rows)
    assert again.check(rows).equals(found) and again.limits().equals(ref.limits())
    assert again.summary() == ref.summary()
    assert again.diagnose().table.equals(ref.diagnose().table)
    theirs = [score_row(tmp_path / "a.qtr", row) for row in rows.to_dict("records")]
    assert np.allclose(theirs, found[["centile", "score"]], atol=1e-6)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed.")
def test_the_manuals_r_code_gives_the_centiles(saved, tmp_path):
    (code,) = re.findall(r"```r\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    new_children().to_csv(tmp_path / "rows.csv")
    shutil.copy(saved, tmp_path / "a.qtr")
    code += 'rows <- read.csv("rows.csv")\nfor (i in 1:25) cat(centile("a.qtr", rows[i, ]), "")\n'
    (tmp_path / "score.R").write_text(code)
    run = subprocess.run(["Rscript", "score.R"], cwd=tmp_path, capture_output=True, text=True)
    if "jsonlite" in run.stderr and run.returncode:
        pytest.skip("R's jsonlite is not installed.")
    ours = qt.load(saved).check(new_children()).centile
    assert np.allclose(np.array(run.stdout.split(), float), ours, atol=1e-4), run.stderr


def test_the_file_is_small_and_holds_no_row(tmp_path):
    people = straight(30_000, np.random.default_rng(0))
    qt.reference("a + b ~ x", people).save(tmp_path / "a.qtr")
    with zipfile.ZipFile(tmp_path / "a.qtr") as archive:
        content = b"".join(map(archive.read, archive.namelist()))
    assert len(content) < 100_000
    for value in people[["a", "b"]][:2000].to_numpy().ravel():
        assert value.tobytes() not in content and f"{value}"[:12].encode() not in content


def terms_of(header):
    return header["chart"]["margins"][0]["location"]["basis"]["terms"]


def changed(source, target, change):
    with zipfile.ZipFile(source) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    header = json.loads(members["quantour.json"])
    change(header, members)
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in (members | {"quantour.json": json.dumps(header)}).items():
            archive.writestr(name, content)
    return target


@pytest.mark.parametrize(
    "change",
    [
        lambda header, members: members.pop(FACES),
        lambda header, members: members.update({FACES: members["margins/0/errors.npy"]}),
        lambda header, members: header["chart"]["joint"]["calibration"]["values"].reverse(),
        lambda header, members: terms_of(header).pop(),
        lambda header, members: terms_of(header)[0][0]["knots"].reverse(),
        lambda header, members: terms_of(header)[0][0].update(source=5),
        lambda header, members: terms_of(header)[1][0].update(source=0),
        lambda header, members: header["chart"]["margins"][0]["transform"].update(spread=0),
        lambda header, members: header["chart"]["margins"][0]["mending"]["slopes"].pop(),
        lambda header, members: header["chart"]["margins"].pop(),
        lambda header, members: header["chart"].update(sides=[0, 2]),
        lambda header, members: header["chart"]["joint"]["dependence"]["correlations"].update(
            order=[0, 0]
        ),
        lambda header, members: header["account"].update(people="many"),
        lambda header, members: header["diagnosis"].clear(),
    ],
)
def test_a_damaged_file_is_refused(saved, tmp_path, change):
    with pytest.raises(ValueError, match="damaged"):
        qt.load(changed(saved, tmp_path / "b.qtr", change))


def test_a_part_of_a_later_release_asks_for_an_upgrade(saved, tmp_path):
    def change(header, members):
        header["chart"]["margins"][0]["kind"] = "mixture"

    with pytest.raises(ValueError, match="part 'mixture'.*Upgrade"):
        qt.load(changed(saved, tmp_path / "b.qtr", change))


def test_the_file_states_a_version_that_the_first_release_refuses(saved, monkeypatch):
    """That release asks for an upgrade if it knows the header's name and format, and reads 1."""
    monkeypatch.setattr("quantour._models.archive._HEADER", "quantour.json")
    monkeypatch.setattr("quantour._models.archive.FORMAT", "quantour-model")
    assert qt.load(saved).names == ("height", "weight")
    monkeypatch.setattr("quantour._models.archive.NEWEST_VERSION", 1)
    with pytest.raises(ValueError, match=r"format version [2-9].* up to version 1\. Upgrade"):
        qt.load(saved)
