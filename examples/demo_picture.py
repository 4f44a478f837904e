"""Draw docs/images/demo.png, the picture of `quantour demo`."""

import subprocess
import sys
from pathlib import Path

picture = Path(__file__).parents[1] / "docs" / "images" / "demo.png"
subprocess.run([sys.executable, "-m", "quantour", "demo", "--plot", picture], check=True)
