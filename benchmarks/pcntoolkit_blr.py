"""PCNtoolkit's Bayesian linear regression, as a rival on tables with age, sex and site.

It needs an environment of its own, whose interpreter PCN_PYTHON names:

    python -m venv ~/pcn && ~/pcn/bin/pip install pcntoolkit

The model has a cubic B-spline of age, effects of sex and site on the mean, a variance that changes
with age, and a sinh-arcsinh warp. Other keywords go to its `BLR`.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

SHARES = (0.025, 0.5, 0.975)


def blr_quantiles(fitted, new, responses, adapt=None, **settings):
    """Quantiles of the new rows (shares, rows, responses), and the processor seconds of the fit.

    With `adapt`, the model is first transferred to the site of those rows.
    """
    tables = {"fitted": fitted, "new": new} | ({} if adapt is None else {"adapt": adapt})
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            table[["age", "sex", "site", *responses]].to_csv(Path(folder, name), index=False)
        python = os.environ.get("PCN_PYTHON", sys.executable)
        command = [python, str(Path(__file__).resolve()), json.dumps(settings)]
        threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        done = subprocess.run(
            command, cwd=folder, env=os.environ | threads, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(f"PCNtoolkit failed. Is PCN_PYTHON set?\n{done.stderr[-2000:]}")
        with np.load(Path(folder, "found.npz")) as found:
            return found["quantiles"], float(found["seconds"])


def _run(settings):
    from pcntoolkit import BLR, BsplineBasisFunction, NormativeModel, NormData

    responses = pd.read_csv("fitted").columns[3:].tolist()

    def read(name):
        table = pd.read_csv(name, dtype={"sex": str, "site": str})
        return NormData.from_dataframe(name, table, ["age"], ["sex", "site"], responses)

    usual = {"fixed_effect": True, "heteroskedastic": True, "warp_name": "WarpSinhArcsinh"}
    spline = BsplineBasisFunction(degree=3, nknots=5)
    template = BLR(basis_function_mean=spline, **usual | settings)
    quiet = dict.fromkeys(["savemodel", "evaluate_model", "saveresults", "saveplots"], False)
    model = NormativeModel(template, save_dir="model", **quiet)
    fitted = read("fitted")
    start = time.process_time()
    model.fit(fitted)
    seconds = time.process_time() - start
    if Path("adapt").exists():
        model = model.transfer(read("adapt"), save_dir="adapted")
    centiles = model.compute_centiles(read("new"), list(SHARES))["centiles"]
    np.savez("found.npz", quantiles=centiles.sel(response_vars=responses).values, seconds=seconds)


if __name__ == "__main__":
    _run(json.loads(sys.argv[1]))
