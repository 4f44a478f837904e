"""References with every kind of part, people to try on their pages, and what those pages say."""

import re
from functools import cache

import numpy as np
import pandas as pd

import quantour as qt

STANDARD = pd.DataFrame(
    {
        "age": [-1, 2, 6, 10.3] * 2,
        "sex": list("FFFFMMMM"),
        "L": [0, 0, 0.2, -0.3, 0.1, 0.1, 0, 0],
        "M": [0.9, 1.6, 3.5, 8] * 2,
        "S": [0.6, 0.55, 0.5, 0.6] * 2,
    }
)
PANEL = "level + skew + count + heap + u + v + trace + marks + share + copy"
CASES = {
    "growth": ("skew + level ~ age + sex", {}),
    "tolerance": ("level + count ~ age + grade", {"confidence": 0.9, "subjects": "id"}),
    "tails": ("level + wild ~ age", {}),
    "no covariates": ("count + skew ~ 1", {"coverage": 0.8}),
    "two one-sided": ("u + skew ~ age", {"sides": {"skew": "upper", "u": "lower"}}),
    "one side": ("heap + level + skew ~ age", {"sides": {"skew": "upper", "level": "lower"}}),
    "six": ("level + skew + count + u + v + w ~ sex", {}),
    "times": ("skew + u ~ day + moment + wait", {}),
    "interval": ("skew ~ age + sex", {}),
    "steps": ("count ~ 1", {}),
    "upper": ("heap ~ sex", {}),
    "lower": ("skew ~ age", {"sides": "lower"}),
    "censored": ("trace ~ age", {"missing": [999, "not done"]}),
    "bounds": ("marks + share + trace ~ sex", {"bounds": {"marks": (0, 30), "share": (0, 100)}}),
    "standard": ("skew + level ~ age + sex", {"standards": {"skew": STANDARD}}),
    "lone standard": ("skew ~ age + sex", {"standards": {"skew": STANDARD}}),
    "partial": ("level + trace + v ~ age", {"partial": True, "missing": {"v": [-9]}}),
    "holes": ("level + u ~ term + C(grade)", {}),
    "unmeasured": ("level + u + v ~ age + sex", {"partial": True}),
    "adapted": ("skew + count + trace ~ age + sex", {"standards": {"skew": STANDARD}}),
    "panel": (f"{PANEL} ~ age + sex", {"missing": [999], "standards": {"skew": STANDARD}}),
    "sided panel": (f"{PANEL} ~ 1", {"sides": {"skew": "upper", "u": "lower", "trace": "upper"}}),
}
READ = """() => {
    const one = selector => document.querySelector(selector);
    const isJudged = !one("#numbers").hidden;
    return {
        status: isJudged ? one("#status").textContent.split(" ")[0].toLowerCase() : "missing",
        reason: one("#reason").textContent,
        extrapolated: one("#beyond").textContent !== "",
        centile: isJudged ? one("#centile").value : "NaN",
        score: isJudged ? one("#score").value : "NaN",
        limits: [...document.querySelectorAll("#limits data")].map(cell => cell.value),
    };
}"""
# Takes a list of people, each with a text for every field.
TYPE_AND_READ = f"""people => people.map(texts => {{
    const fields = document.querySelectorAll("#person :is([type=text], select)");
    fields.forEach((field, i) => field.value = texts[i]);
    fields[0].dispatchEvent(new Event("input", {{bubbles: true}}));
    return ({READ})();
}})"""


def made_up(count, seed, widen=1):
    rng = np.random.default_rng(seed)
    age, sex = rng.uniform(0, 10, count), rng.choice(["F", "M"], count)
    noise = widen * rng.normal(size=(9, count))
    start = pd.Timestamp("2024-01-01")
    trace = np.exp(0.5 * noise[6] + 0.4 * noise[0] + age / 20).round(2)
    table = pd.DataFrame(
        {
            "id": np.arange(count) // 2,
            "age": age.round(2),
            "term": (age + 6 * (age > 5) * (widen == 1)).round(2),
            "sex": sex,
            "grade": rng.integers(1, 4, count),
            "day": start + pd.to_timedelta((30 * age).round(), "D"),
            "moment": start.tz_localize("UTC") + pd.to_timedelta(rng.integers(0, 9999, count), "s"),
            "wait": pd.to_timedelta(rng.integers(-3000, 200_000, count), "s"),
            "level": 3 * np.sin(age / 2) + (sex == "M") + (1 + age / 5) * noise[0],
            "skew": np.exp(age / 5 + (age - 5) / 12 * noise[0] + 0.5 * noise[1]),
            "count": np.round((2 + 0.7 * noise[2]) ** 2),
            "heap": np.maximum(noise[3] + noise[0] / 2, 0).round(1),
            "u": noise[3] + noise[1],
            "v": noise[4] - noise[0],
            "wild": noise[4] * np.where((age > 5) & (np.arange(count) % 4 == 0), 6, 1),
            "w": 1e-6 * noise[5],
            "trace": np.select([trace < 0.7, trace > 5], ["<0.7", ">5"], trace.astype(str)),
            "marks": np.round(26 + 3 * noise[7] + noise[0]).clip(0, 30),
            "share": 100 / (1 + np.exp(-1 - noise[8] - noise[7])),
        }
    )
    return table.assign(copy=2 * table.v + 1)


@cache
def fitted(case):
    formula, options = CASES[case]
    table = made_up(300, 0)
    if case in ("partial", "panel"):
        table = with_gaps(table, ["level", "trace"], 0.1, np.random.default_rng(0))
    if case == "unmeasured":
        table = table.assign(u=table.u.where(table.sex == "M"), v=table.v.where(table.age < 7))
    reference = qt.reference(formula, table, **options)
    if case == "adapted":
        return reference.adapt(made_up(100, 7, widen=1.2).query("age < 4 and sex == 'F'"))
    return reference


def with_gaps(table, names, share, rng):
    return table.assign(**{n: table[n].mask(rng.random(len(table)) < share) for n in names})


def covariates_of(case):
    return re.findall(r"[a-z]+", CASES[case][0].split(" ~ ")[1])


def visitors(case, count):
    """Usual people, rarer ones, impossible values, detection limits, gaps, and far covariates."""
    names, rng = fitted(case).names, np.random.default_rng(4)
    usual, rare, odd, limited, gappy, far = (
        made_up(count, seed, widen).astype(dict.fromkeys(names, object))
        for seed, widen in enumerate([1, 2, 1, 1.7, 1.7, 2])
    )
    for name in names:
        chosen = rng.random(count) < 1.5 / (1 + len(names))
        odd.loc[chosen, name] = rng.choice([0, -2.5, 1e-9, 30, 100, 999, 1e90, -1e90], chosen.sum())
        chosen = rng.random(count) < 2 / (2 + len(names))
        signs = rng.choice(["<", ">", "≤ ", ">="], chosen.sum())
        numbers = limited[name][chosen].astype(str).str.lstrip("<>")
        limited.loc[chosen, name] = signs.astype(object) + numbers
    gappy = with_gaps(gappy, names, np.linspace(0, 0.9, count), rng)
    far["age"] = rng.choice([-0.01, -30, 10.1, 10.6, 500], count)
    far["term"] = rng.choice([-1, 6, 8, 10, 30], count)
    far["day"] += pd.Timedelta(days=200)
    rows = pd.concat([usual, rare, odd, limited, gappy, far], ignore_index=True)
    return rows[[*covariates_of(case), *names]].dropna(how="all", subset=list(names))


def as_typed(rows):
    def text(value):
        if isinstance(value, pd.Timedelta):
            return f"{value.total_seconds():.0f} s"
        return "" if pd.isna(value) else str(value)

    return [list(map(text, row)) for row in rows.itertuples(index=False)]


def assert_says_the_same(said, verdicts, details, rows=slice(None)):
    """Compare what `READ` gave for these rows with Python's verdicts and details."""
    found, expected = pd.DataFrame(said)[rows], verdicts[rows]
    for column in ("status", "reason"):
        np.testing.assert_array_equal(found[column].tolist(), expected[column].tolist())
    for column in ("centile", "score"):
        np.testing.assert_allclose(found[column].map(float), expected[column], rtol=1e-7, atol=1e-7)
    is_judged = (expected.status != "missing").to_numpy()
    np.testing.assert_array_equal(found.extrapolated[is_judged], expected.extrapolated[is_judged])
    others = ["z_given_others"] * (details["z"].shape[1] > 1)
    columns = ["value", "z", *others, "lower", "median", "upper"]
    wanted = np.stack([details[column][rows][is_judged] for column in columns], axis=-1)
    cells = np.array(found.limits[is_judged].tolist(), float).reshape(wanted.shape)
    np.testing.assert_allclose(cells, wanted, rtol=1e-7, atol=1e-9)


def assert_equals_check(page, case, count=30):
    reference, rows = fitted(case), visitors(case, count)
    verdicts = reference.check(rows)
    assert set(verdicts.status) >= {"inside", "outside"}
    said = page.evaluate(TYPE_AND_READ, as_typed(rows))
    assert_says_the_same(said, verdicts, reference._view.details(rows))
