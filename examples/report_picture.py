"""Draw docs/images/report.png, the top of a report. It needs Chromium and Playwright."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import quantour as qt

picture = Path(__file__).parents[1] / "docs" / "images" / "report.png"
columns = ["--y", "bill_length_mm", "--y", "bill_depth_mm", "--x", "body_mass_g", "--x", "sex"]

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    table = Path(folder) / "penguins.csv"
    qt.datasets.load_penguins().to_csv(table, index=False)
    report = Path(folder) / "page.html"
    command = [sys.executable, "-m", "quantour", "fit", table, *columns, "--report", report]
    subprocess.run(command, check=True)
    browser = playwright.chromium.launch(
        executable_path=shutil.which("chromium"),
        args=["--disable-background-networking", "--enable-unsafe-swiftshader"],
    )
    page = browser.new_page(viewport={"width": 1100, "height": 740})
    page.goto(report.as_uri())
    page.wait_for_selector("body[data-ready]", timeout=90_000)
    page.wait_for_timeout(1000)
    page.screenshot(path=picture)
