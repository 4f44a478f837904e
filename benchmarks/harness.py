"""What every benchmark shares: timing, test data and tables."""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits


def best_time(function, repeats=3, warm_up=False, clock=time.perf_counter):
    """The least seconds over some runs, with BLAS held to one core."""
    with threadpool_limits(1):
        if warm_up:
            function()
        times = []
        for _ in range(repeats):
            start = clock()
            function()
            times.append(clock() - start)
    return min(times)


def in_turn(measures, rounds):
    """The least result of each function. They take turns, so that a slow spell hits all alike."""
    results = [[measure() for measure in measures] for _ in range(rounds)]
    return [min(own) for own in zip(*results, strict=True)]


def in_fresh_process(warm_up, timed, **environment):
    """Run two pieces of code in a new interpreter; return the second's seconds and the peak MB."""
    code = (
        f"from harness import *\nimport quantour as qt\n{warm_up}\n"
        f"def timed():\n    {timed}\nprint(best_time(timed, 1), peak_megabytes())"
    )
    paths = [str(Path(__file__).parent), *sys.path]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)} | environment
    output = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    return tuple(map(float, output.split()[-2:]))


def run_r(package, call, data):
    """Time an R call on the matrix `x`: its processor seconds and numbers, or None and why not."""
    if not shutil.which("Rscript"):
        return None, "R is not installed"
    script = (
        f"if (!suppressWarnings(requireNamespace('{package}', quietly = TRUE))) quit(status = 3);"
        f"x <- matrix(readBin('rows', 'double', {data.size}), {len(data)}, byrow = TRUE);"
        f"time <- sum(system.time(result <- {call})[1:2]);"
        "writeLines(format(c(time, result), digits = 17), 'result.txt')"
    )
    with tempfile.TemporaryDirectory() as folder:
        data.astype(float).tofile(Path(folder, "rows"))
        try:
            done = subprocess.run(
                ["Rscript", "-e", script], cwd=folder, capture_output=True, timeout=120
            )
        except subprocess.TimeoutExpired:
            return None, f"{package} took over 120 s"
        if done.returncode:
            return None, f"{package} {'is not installed' if done.returncode == 3 else 'failed'}"
        numbers = np.loadtxt(Path(folder, "result.txt"))
    return numbers[0], numbers[1:]


def peak_megabytes():
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, the next figure would include the parent's memory.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def widening_tube(count, seed=0, noise=None):
    """The heteroscedastic model of the paper's Figure 6, as (Y, X)."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, 4, (count, 1))
    errors = getattr(rng, noise or "standard_normal")((count, 2))
    return x + np.sqrt(x) * errors * [1, 3], x


def gaussian(count, columns, seed=0):
    return np.random.default_rng(seed).standard_normal((count, columns))


def with_codes(rng, table):
    """9999 stands for one value in twenty."""
    return np.where(rng.random(table.shape) < 0.05, 9999, table)


def seconds(value):
    return f"{value * 1e3:.3g} ms" if value < 1 else f"{value:.3g} s"


def print_table(title, header, rows):
    """Print a table in Markdown, ready for the manual."""
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
