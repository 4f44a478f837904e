"""Run every speed benchmark, each in a process of its own: python run_all.py [PICTURE]."""

import subprocess
import sys
from pathlib import Path

for name in (
    "references",
    "first_run",
    "contours",
    "hard_tables",
    "many_responses",
    "depth",
    "tables",
    "inference",
    "prediction",
    "rivals",
):
    arguments = sys.argv[1:] if name == "rivals" else []
    subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py"), *arguments], check=True)
