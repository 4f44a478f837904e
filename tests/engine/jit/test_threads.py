"""What a process does around the kernels: Ctrl-C and progress."""

import os
import signal
import subprocess
import sys
import time

import pytest

ENVIRONMENT = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
LONG_FIT = """
import numpy as np, quantour as qt
Y = np.random.default_rng(0).normal(size=({count}, {responses}))
qt.quantile_contour(Y[:50], 0.1)
qt.quantile_contours(Y, {taus}, n_jobs=2, progress=True, max_hyperplanes=1e9)
"""


@pytest.mark.skipif(os.name == "nt", reason="sends SIGINT")
@pytest.mark.parametrize(("responses", "taus"), [(3, [0.4]), (3, [0.3, 0.4])])
def test_long_work_shows_progress_and_stops_at_ctrl_c(responses, taus):
    """Left alone, these fits would take many minutes."""
    code = LONG_FIT.format(count=12_000, responses=responses, taus=taus)
    with subprocess.Popen(
        [sys.executable, "-c", code], stderr=subprocess.PIPE, env=ENVIRONMENT
    ) as child:
        try:
            shown = b""
            while b"hyperplanes" not in shown and child.poll() is None:
                shown += child.stderr.read1()
            time.sleep(0.2)
            child.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in child.communicate(timeout=30)[1]
        finally:
            child.kill()
