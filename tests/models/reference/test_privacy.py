"""What is saved or published holds nothing of a column that was never named."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest

import quantour as qt
from commands import quantour
from populations import straight
from quantour._models.reference.diagnosis import diagnosis_record

MARKER, NUMBER = "zqmarker", 73519246


def marked_table():
    """Twelve patients with twenty visits each, and a marker wherever a table has text."""
    rng = np.random.default_rng(0)
    table = straight(240, rng)
    patient = np.arange(240) // 20
    table["a"] += 3.0 * (patient == 0)
    table.insert(0, "name", [f"{MARKER} patient {number}" for number in patient])
    table["visit"] = [f"{MARKER} visit {row // 2}" for row in range(240)]
    table["remark"] = [f"{MARKER} treated"] * 20 + ["none"] * 219 + [f"{MARKER} private"]
    table["record"] = NUMBER + (patient > 0)
    table[f"{MARKER} header"] = pd.Categorical(np.where(patient == 0, MARKER, "no"))
    table["(all)"] = table.remark
    table.loc[100, "b"] = np.nan
    return table.set_axis([f"{MARKER} row {row}" for row in range(240)]).rename_axis(MARKER)


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def leaks(path):
    content = path.read_bytes()
    if zipfile.is_zipfile(path):
        content += b"".join(members(path).values())
    return [text for text in (MARKER, str(NUMBER)) if text.encode() in content.lower()]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("subjects", [None, "visit", "labels"])
def test_a_saved_reference_keeps_its_verdict_and_no_marker(tmp_path, subjects):
    table = marked_table()
    ref = qt.reference(
        "a + b ~ x", table, subjects=table.visit if subjects == "labels" else subjects
    )
    assert MARKER in repr(ref.diagnose()) and str(NUMBER) in set(ref.diagnose().table.group)
    ref.save(tmp_path / "ref.qtr")
    assert not leaks(tmp_path / "ref.qtr")
    loaded = qt.load(tmp_path / "ref.qtr").diagnose()
    assert not loaded.is_adequate and "leaves out" in loaded.findings[-1]
    assert set(loaded.table.covariate) == set(loaded.shifts.covariate) == {"(all)", "x"}
    assert MARKER in repr(ref.diagnose())


@pytest.mark.filterwarnings("ignore")
def test_saved_contours_hold_no_marker(tmp_path):
    qt.fit("a + b ~ x", marked_table(), [0.1]).save(tmp_path / "contours.qtr")
    assert not leaks(tmp_path / "contours.qtr")


def write_marked(source):
    """The table, with a marker too in all the text that its kind of file has around it."""
    table = marked_table()
    if source.suffix == ".csv":
        source.write_text(f"{MARKER} title\n\n{table.to_csv()}\n{MARKER} footnote\n")
    elif source.suffix == ".parquet":
        table.attrs[MARKER] = MARKER
        table.to_parquet(source)
    else:
        with pd.ExcelWriter(source, engine="openpyxl") as writer:
            table.to_excel(writer, sheet_name=MARKER, startrow=2)
            writer.sheets[MARKER]["A1"] = f"{MARKER} title"
            writer.book.properties.creator = MARKER


@pytest.mark.parametrize(
    ("kind", "subject"),
    [("csv", ()), ("csv", ("--subject", "visit")), ("xlsx", ()), ("parquet", ())],
)
def test_the_command_publishes_no_marker(tmp_path, kind, subject):
    source = tmp_path / f"{MARKER}.{kind}"
    write_marked(source)
    page, model, limits = (tmp_path / name for name in ("page.html", "ref.qtr", "limits.csv"))
    outputs = ("--report", page, "--no-rows", "--save", model, "--limits", limits)
    outcome = quantour("reference", source, "--y", "a", "--y", "b", "--x", "x", *subject, *outputs)
    assert outcome.status == 0 and MARKER in outcome.out
    assert not leaks(page) and not leaks(model) and not leaks(limits)
    assert "Not adequate" in page.read_text("utf-8")


@pytest.mark.filterwarnings("ignore")
def test_loading_and_saving_cleans_an_older_file(tmp_path):
    table, path = marked_table(), tmp_path / "old.qtr"
    ref = qt.reference("a + b ~ x", table)
    ref.save(path)
    # Earlier releases stored the whole diagnosis.
    content = members(path)
    header = json.loads(content["quantour.json"])
    header["diagnosis"] = diagnosis_record(ref.diagnose(), None)
    with zipfile.ZipFile(path, "w") as archive:
        for name, member in (content | {"quantour.json": json.dumps(header)}).items():
            archive.writestr(name, member)
    assert len(leaks(path)) == 2
    qt.load(path).save(path)
    assert not leaks(path)
    pd.testing.assert_frame_equal(qt.load(path).check(table), ref.check(table))
