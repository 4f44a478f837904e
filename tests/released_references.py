"""The references that commit 1263f34 saved, and the questions that it answered about them.

The files in models/released_references must never be written again by later code. They came from

    PYTHONPATH=src-of-that-commit python tests/released_references.py
"""

import gzip
import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import quantour as qt

FOLDER = Path(__file__).parent / "models" / "released_references"
CASES = {
    "one": ("weight ~ age + sex", {}),
    "one_alone": ("iron ~ 1", {"coverage": 0.9, "confidence": 0.9}),
    "one_lower": ("iron ~ age", {"sides": {"iron": "lower"}}),
    "one_heap": ("lead ~ age", {}),
    "two": ("weight + height ~ age + sex", {}),
    "two_alone": ("height + iron ~ 1", {}),
    "two_upper": ("iron + weight ~ age", {"sides": {"iron": "upper"}}),
    "two_heap": ("lead + iron ~ sex", {}),
    "confidence": ("height + weight ~ age", {"coverage": (0.8, 0.9), "confidence": 0.95}),
    "visits": ("height + weight ~ age", {"subjects": "id", "weights": "w"}),
    "date": ("iron + balance ~ seen + site", {}),
    "terms": ("log(weight) + I(weight / height**2) ~ log(age) + cc(month, df=3) + C(ward)", {}),
    "splines": ("sqrt(iron) + height ~ bs(age, df=4) * sex + poly(month, 2)", {}),
    "five": ("height + weight + iron + balance + pulse ~ age + sex", {}),
}
PICKLED = ("one_alone", "two", "visits", "date", "terms")
_MEASURES = ["height", "weight", "iron", "lead", "balance", "pulse"]


def people(count, seed):
    """Made-up children, two visits each."""
    rng = np.random.default_rng(seed)
    age, month = rng.uniform(2, 16, count), rng.integers(1, 13, count)
    is_boy, site, day = rng.random(count) < 0.5, rng.integers(0, 3, count), rng.random(count)
    noise = rng.normal(size=(6, count))
    height = 60 + 26 * np.sqrt(age) + 3 * is_boy + (2 + 0.3 * age) * noise[0]
    return pd.DataFrame(
        {
            "id": np.arange(count) // 2,
            "w": rng.uniform(1, 3, count),
            "age": age,
            "month": month,
            "sex": np.where(is_boy, "boy", "girl"),
            "site": np.array(["Köln", "Lund", "Pécs"])[site],
            "ward": rng.integers(1, 4, count),
            "seen": pd.Timestamp("2021-01-01") + pd.to_timedelta((900 * day).round(), "D"),
            "height": height,
            "weight": np.exp(0.6 + 0.021 * height + 0.3 * noise[1]),
            "iron": (4 + site / 3 + day + 0.8 * noise[2]) ** 2,
            "lead": np.maximum(0.3 + 0.02 * age + noise[3], 0),
            "balance": np.sin(6 * day) + noise[4] + (day - 0.5) * noise[2],
            "pulse": (110 - 2 * age + 8 * noise[5]).round(),
        }
    ).round(dict.fromkeys(["w", "age", *_MEASURES], 2))


def newcomers():
    """Ordinary rows, then extreme, impossible, missing and extrapolated ones."""
    factors = (0.5, 1.6, 1000, 0, -1, np.nan)
    changes = [(name, factor) for name in _MEASURES for factor in factors]
    rows = people(24 + len(changes) + 8, seed=1)
    for row, (name, factor) in enumerate(changes, start=24):
        rows.loc[row, name] *= factor
    last = rows.index[-8:]
    rows.loc[last[:5], "age"] = [0.5, 17, 90, -1, np.nan]
    rows.loc[last[5], ["sex", "site"]] = None
    rows.loc[last[6:], "seen"] = pd.to_datetime(["2019-06-01", "2031-01-01"])
    return rows


def read_rows(name):
    return pd.read_csv(FOLDER / f"{name}.csv", parse_dates=["seen"])


def columns(frame):
    return {name: frame[name].tolist() for name in frame}


def findings(diagnosis):
    return {
        "text": repr(diagnosis),
        "is_adequate": diagnosis.is_adequate,
        "findings": diagnosis.findings,
        "table": columns(diagnosis.table),
        "shifts": columns(diagnosis.shifts),
    }


def answers(reference, cuts):
    """All that is asked of a reference but for its regions, in JSON's terms."""
    rows, shifted = read_rows("new"), read_rows("shifted")
    return {
        "facts": [list(reference.names), list(reference.coverage), reference.is_exact],
        "repr": repr(reference),
        "summary": str(reference.summary()),
        "check": columns(reference.check(rows)),
        "contains": [reference.contains(rows, share).tolist() for share in (None, 0.5, 0.77)],
        "typical limits": reference.limits().to_numpy().tolist(),
        "limits": [columns(reference.limits(at, share)) for at in cuts for share in (None, 0.77)],
        "diagnosis": findings(reference.diagnose()),
        "diagnosis of new rows": findings(reference.diagnose(shifted)),
    }


def _region_record(reference, at, coverage):
    """The points lie just either side of the outline, or without one, along rays."""
    region = reference.region(at, coverage)
    limits = reference.limits(at, 0.5)
    centre = limits["median"].to_numpy()
    record = {"at": at, "coverage": coverage, "volume": region.volume}
    if len(centre) <= 2:
        vertices = region.vertices
        record["box"] = [vertices.min(axis=0).tolist(), vertices.max(axis=0).tolist()]
        rays = vertices[:: max(len(vertices) // 6, 1)] - centre
        points = centre + np.vstack([rays * (1 - 1e-6), rays * (1 + 1e-6)])
    else:
        widths = (limits["upper"] - limits["lower"]).to_numpy()
        points = centre + widths * np.random.default_rng(0).normal(size=(14, len(centre)))
    return record | {"points": points.tolist(), "contains": region.contains(points).tolist()}


def _write():
    FOLDER.mkdir(exist_ok=True)
    newcomers().to_csv(FOLDER / "new.csv", index=False)
    shifted = people(120, seed=2)
    shifted.assign(iron=(1.5 * shifted.iron).round(2)).to_csv(FOLDER / "shifted.csv", index=False)
    places = [
        {"age": 8, "sex": "girl", "site": "Lund", "seen": "2022-02-03", "month": 4, "ward": 2},
        {"age": 18, "sex": "boy", "site": "Köln", "seen": "2024-01-01", "month": 12, "ward": 1},
    ]
    pickles = {}
    for name, (formula, options) in CASES.items():
        table = people(300, seed=0)
        named = [column for column in table if column in _words(formula, options)]
        reference = qt.reference(formula, table[named], **options)
        reference.save(FOLDER / f"{name}.qtr")
        cuts = [{key: at[key] for key in at if key in named} or None for at in places]
        record = {
            "cuts": cuts,
            "answers": answers(reference, cuts),
            "regions": [
                _region_record(reference, *pair) for pair in zip(cuts, (None, 0.5), strict=True)
            ],
        }
        text = json.dumps(record, ensure_ascii=False).encode()
        (FOLDER / f"{name}.json.gz").write_bytes(gzip.compress(text, mtime=0))
        if name in PICKLED:
            objects = (reference, reference.region(cuts[0]), reference.diagnose())
            pickles[name] = pickle.dumps(objects)
    for name, content in pickles.items():
        (FOLDER / f"{name}.pickle.gz").write_bytes(gzip.compress(content, mtime=0))


def _words(formula, options):
    return "".join(c if c.isalpha() else " " for c in formula).split() + list(options.values())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    _write()
