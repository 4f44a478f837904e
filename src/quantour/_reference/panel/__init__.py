"""The dependence of many responses, on normal scores, for rows with any cells missing.

Read `panel.py` first, for how a row is judged, and then `fitting.py`. Both stand on `factors.py`,
the correlations, and `faces.py`, the four ways in which a row can be unusual.

Outside this folder, arrays are rows by responses. Inside it they are responses by rows, so that a
sum over the responses is a loop of a fixed order, whose steps each take all the rows.
"""

from .overlap import Findings
from .panel import Panel
from .reasons import Reasons, reasons_for

__all__ = ["Findings", "Panel", "Reasons", "reasons_for"]
