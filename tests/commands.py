"""Running the command inside the test process, and a small table to run it on."""

import io
import json
import re
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

import numpy as np
import pandas as pd

from quantour._cli.main import main

GIRTHS = ("--y", "calf", "--y", "thigh")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def quantour(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
    return Outcome(status, out.getvalue(), err.getvalue())


def people(count=120, seed=0):
    """Made-up girths that grow with age and differ by sex."""
    rng = np.random.default_rng(seed)
    age, is_male = rng.integers(20, 70, count), rng.random(count) < 0.5
    noise = rng.normal(size=(count, 3)) @ [[2, 2, 1], [0, 3, 1], [0, 0, 2]]
    calf, thigh, knee = ([33, 52, 34] + 0.1 * age[:, None] + 3 * is_male[:, None] + noise).T
    return pd.DataFrame(
        {
            "name": [f"person {i}" for i in range(count)],
            "calf": calf.round(1),
            "thigh": thigh.round(1),
            "knee": knee.round(1),
            "age": age,
            "sex": np.where(is_male, "M", "F"),
        }
    )


def saved_csv(folder, frame, name="people.csv"):
    frame.to_csv(folder / name, index=False)
    return folder / name


def page_data(path):
    """What a report hands to its script."""
    return json.loads(re.search(r'application/json">(.*?)</script>', path.read_text("utf-8"))[1])
