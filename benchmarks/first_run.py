"""What a user waits for after installing, beside importing pandas. Each run is a new process."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import quantour as qt
from harness import best_time, in_turn, print_table, seconds
from references import children

FIT = ["-m", "quantour", "reference", "people.csv", "--x", "age", "--y", "height"]
CASES = {
    "import pandas": ["-c", "import pandas"],
    "`quantour reference`, one response": FIT,
    "`quantour reference`, two responses": [*FIT, "--y", "weight", "--save", "people.qtr"],
    "`quantour check` of those": ["-m", "quantour", "check", "people.qtr", "people.csv"],
}


def fresh_time(folder, arguments):
    for compiled in folder.rglob("*.nbc"):
        compiled.unlink()
    environment = os.environ | {"PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": str(folder / "cache")}
    options = {"cwd": folder, "env": environment, "check": True, "capture_output": True}
    return best_time(partial(subprocess.run, [sys.executable, *arguments], **options), 1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        compileall.compile_dir(
            shutil.copytree(Path(qt.__file__).parent, folder / "quantour"), quiet=1
        )
        children(1000).to_csv(folder / "people.csv", index=False)
        times = in_turn([partial(fresh_time, folder, own) for own in CASES.values()], 5)
    rows = [
        [case, seconds(took), f"{took / times[0]:.2f} ×"]
        for case, took in zip(CASES, times, strict=True)
    ]
    print_table("The first run, on 1,000 rows", ["case", "time", "beside importing pandas"], rows)
