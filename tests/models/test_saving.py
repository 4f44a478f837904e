import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import quantour as qt
from commands import people

AT = {"age": 41.5, "sex": "M"}
VERSION_1 = Path(__file__).with_name("version_1.qtr")
VERSION_2 = Path(__file__).with_name("version_2.qtr")


@pytest.fixture
def path(tmp_path):
    qt.fit("calf + thigh ~ log(age) + sex", people(), 0.1).save(tmp_path / "model.qtr")
    return tmp_path / "model.qtr"


def rewrite(path, member, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members[member] = change(members[member])
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def assert_answer_alike(model, loaded, at):
    assert repr(loaded) == repr(model)
    for tau, contour in model.items():
        np.testing.assert_array_equal(loaded[tau].normals, contour.normals)
        np.testing.assert_array_equal(loaded[tau].region(at).vertices, contour.region(at).vertices)
        u = np.arange(1, contour.normals.shape[1] + 1)
        np.testing.assert_array_equal(loaded[tau].quantile(u).params, contour.quantile(u).params)
        assert loaded[tau].share == contour.share


@pytest.mark.parametrize(
    "formula",
    [
        "calf + thigh ~ bs(age, df=4) + sex",
        "log(calf) + scale(thigh) ~ poly(age, 2) * sex",
        "calf ~ cr(age, df=3) + C(sex == 'F')",
        "calf + thigh ~ center(age):sex + C(age // 25)",
    ],
)
def test_a_loaded_formula_model_answers_exactly_as_the_original(tmp_path, formula):
    model = qt.fit(formula, people(), [0.05, 1 / 7], weights=np.arange(120) % 3 + 1)
    model.save(tmp_path / "model")
    loaded = qt.load(tmp_path / "model")
    assert_answer_alike(model, loaded, AT)
    assert loaded.check(people(seed=1)).equals(model.check(people(seed=1)))


@pytest.mark.parametrize("has_covariate", [False, True])
def test_a_loaded_array_model_answers_exactly_as_the_original(tmp_path, has_covariate):
    table = np.random.default_rng(0).normal(size=(60, 3))
    X, at = (table[:, 2], 0.3) if has_covariate else (None, None)
    model = qt.quantile_contours(table[:, :2], [0.1, 0.2], X, weights=np.arange(60) % 4)
    model.save(tmp_path / "model")
    assert_answer_alike(model, qt.load(tmp_path / "model"), at)


@pytest.mark.parametrize("directions", [None, 30])
def test_a_loaded_model_of_three_responses_answers_as_the_original(tmp_path, directions):
    model = qt.fit("calf + thigh + knee ~ sex", people(40), 0.05, directions=directions)
    model.save(tmp_path / "model")
    assert_answer_alike(model, qt.load(tmp_path / "model"), "F")
    assert qt.load(tmp_path / "model").is_exact == (directions is None)


def test_a_version_1_file_still_loads():
    data = json.loads(VERSION_1.with_suffix(".json").read_text())
    loaded, fresh = qt.load(VERSION_1), qt.fit(data["formula"], data["rows"], data["taus"])
    for old, new in zip(loaded.regions(AT), fresh.regions(AT), strict=True):
        assert old.volume == pytest.approx(new.volume, rel=1e-9)
        assert old.volume > 0
    assert loaded.check(data["rows"]).equals(fresh.check(data["rows"]))


def test_a_file_cut_off_anywhere_is_called_cut_off(path):
    content = path.read_bytes()
    for length in [0, 3, 40, *range(100, len(content), 997), len(content) - 1]:
        path.write_bytes(content[:length])
        with pytest.raises(ValueError, match="cut off or damaged"):
            qt.load(path)


def test_a_changed_byte_is_refused_or_harmless(path):
    content, area = path.read_bytes(), qt.load(path).regions(AT)[0].volume
    for position in np.random.default_rng(0).integers(len(content), size=100):
        path.write_bytes(content[:position] + b"\xa5" + content[position + 1 :])
        try:
            assert qt.load(path).regions(AT)[0].volume == area
        except ValueError as error:
            assert "damaged" in str(error) or "not a Quantour model" in str(error)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"version": 4}, "version 4.*Upgrade"), ({"kind": "forest"}, "kind 'forest'.*Upgrade")],
)
def test_a_newer_file_asks_for_an_upgrade(path, change, message):
    rewrite(path, "quantour.json", lambda text: json.dumps(json.loads(text) | change))
    with pytest.raises(ValueError, match=message):
        qt.load(path)


@pytest.mark.filterwarnings("ignore:Left out")
@pytest.mark.parametrize(
    ("formula", "version"),
    [
        ("calf + thigh ~ age * sex", 1),
        ("scale(calf) ~ bs(age, df=4) + sqrt(knee) + poly(thigh, 2)", 1),
        ("log(calf) ~ age", 2),
        ("calf ~ cr(age, df=3)", 2),
        ("calf ~ I(age ** 1.5)", 2),
        ("calf ~ poly(age, 3, raw=True)", 2),
        ("calf ~ age + bs(age, df=4)", 2),
        ("calf ~ sqrt(age.years)", 2),
        ("calf ~ scale(age, center=FALSE)", 2),
        ("calf ~ day", 2),
    ],
)
def test_the_version_rises_only_where_the_first_reader_would_go_wrong(tmp_path, formula, version):
    data = people()
    data["age.years"] = data.age
    data["day"] = np.datetime64("2024-01-01") + data.age.to_numpy().astype("m8[D]")
    model = qt.fit(formula, data, 0.1)
    model.save(tmp_path / "model")
    header = json.loads(zipfile.ZipFile(tmp_path / "model").read("quantour.json"))
    assert header["version"] == version
    assert qt.load(tmp_path / "model").check(data).equals(model.check(data))


def test_a_version_2_file_keeps_its_verdicts_dates_and_empty_combination():
    data = json.loads(VERSION_2.with_suffix(".json").read_text())
    model = qt.load(VERSION_2)
    assert model.check(data["rows"]).status.tolist() == data["status"]
    at = {"day": "2024-02-01", "age": 40, "sex": "F", "site": "north"}
    assert model.regions(at)[0].at == at
    with pytest.raises(ValueError, match="lack the combination of 'sex' and 'site'"):
        model.regions(at | {"sex": "M", "site": "south"})


def test_unknown_members_and_keys_are_ignored(path):
    expected = qt.load(path).check(people())
    rewrite(path, "quantour.json", lambda text: json.dumps(json.loads(text) | {"note": [1]}))
    text, number = io.BytesIO(), io.BytesIO()
    np.save(text, np.array(["some", "text"]))
    np.save(number, np.ones(3))
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("notes.txt", "text")
        archive.writestr("notes.npy", text.getvalue())
        archive.writestr("contours/0/notes.npy", "no array")
        archive.writestr("prediction/notes.npy", number.getvalue())
    assert qt.load(path).check(people()).equals(expected)


def test_a_loaded_model_knows_whether_its_columns_had_names(tmp_path):
    rows = people()[["calf", "thigh"]]
    qt.quantile_contours(rows.to_numpy(), 0.1).save(tmp_path / "bare")
    qt.quantile_contours(rows.set_axis(["y1", "y2"], axis=1), 0.1).save(tmp_path / "named")
    assert qt.load(tmp_path / "bare")[0.1].contains(rows).any()
    with pytest.warns(UserWarning, match="by position, as 'y1'"):
        qt.load(tmp_path / "named")[0.1].contains(rows)


def test_a_foreign_file_is_called_foreign(tmp_path):
    np.savez(tmp_path / "arrays.npz", a=[1])
    (tmp_path / "table.csv").write_text("a,b\n1,2\n")
    for foreign in tmp_path.iterdir():
        with pytest.raises(ValueError, match="not a Quantour model"):
            qt.load(foreign)


@pytest.mark.parametrize("call", ["open({!r}, 'w')", "np.savetxt({!r}, age)", "age.tofile({!r})"])
def test_an_expression_in_the_file_is_not_run(path, call):
    witness = path.with_name("witness")
    code = json.dumps(call.format(str(witness))).encode()
    rewrite(path, "quantour.json", lambda text: text.replace(b'"log(age)"', code))
    with pytest.raises(ValueError, match="damaged"):
        qt.load(path)
    assert not witness.exists()


def test_a_pickle_in_the_file_is_not_loaded(path):
    class Toucher:
        def __reduce__(self):
            return Path.touch, (path.with_name("witness"),)

    pickled = io.BytesIO()
    np.save(pickled, np.array([Toucher()]), allow_pickle=True)
    rewrite(path, "weights.npy", lambda _: pickled.getvalue())
    with pytest.raises(ValueError, match="damaged"):
        qt.load(path)
    assert not path.with_name("witness").exists()
