"""Draw docs/images/reference-page.png, the top of a page. It needs Chromium and Playwright."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import quantour as qt

picture = Path(__file__).parents[1] / "docs" / "images" / "reference-page.png"
columns = ["--y", "height", "--y", "weight", "--x", "age", "--x", "sex"]

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    table = Path(folder) / "children.csv"
    qt.datasets.load_children().to_csv(table, index=False)
    report = Path(folder) / "page.html"
    command = [sys.executable, "-m", "quantour", "reference", table, *columns, "--report", report]
    subprocess.run(command, check=True)
    browser = playwright.chromium.launch(
        executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
    )
    page = browser.new_page(viewport={"width": 1100, "height": 1030})
    page.goto(report.as_uri())
    # Each of these values is usual by itself.
    for name, text in {"age": "8", "height": "140", "weight": "23"}.items():
        page.get_by_label(name, exact=True).fill(text)
    page.wait_for_selector("body[data-ready]")
    page.screenshot(path=picture)
