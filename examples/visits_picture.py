"""Draw the picture of docs/visits.md, by running that page's examples."""

import re
from pathlib import Path

from matplotlib import pyplot

docs = Path(__file__).parents[1] / "docs"
page = (docs / "visits.md").read_text(encoding="utf-8")
exec("".join(re.findall(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL)))
pyplot.savefig(docs / "images" / "visits.png", dpi=90)
