"""Draw the pictures of docs/effects.md and docs/influence.md, from their first examples."""

import re
from pathlib import Path

from matplotlib import pyplot

docs = Path(__file__).parents[1] / "docs"
for page, picture in (("effects.md", "effect.png"), ("influence.md", "influence.png")):
    text = (docs / page).read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
    pyplot.savefig(docs / "images" / picture, dpi=80)
