"""Redraw the paper's eight figures: python all_figures.py [FOLDER]."""

import runpy
from pathlib import Path

for script in sorted(Path(__file__).parent.glob("figure_*.py")):
    runpy.run_path(str(script))
