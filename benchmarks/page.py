"""How large and how quick a reference's page is: python benchmarks/page.py. It needs Chromium.

Times are those of the page's own thread, with its layout, beside `Reference.check` on the same row.
"""

import shutil
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import quantour as qt
from harness import print_table
from quantour._report.reference.page import write_reference_page

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from panels import Population, table_of

PEOPLE, CHANGES = 500, 10


def thread_milliseconds(session):
    metrics = session.send("Performance.getMetrics")["metrics"]
    return 1000 * next(metric["value"] for metric in metrics if metric["name"] == "ThreadTime")


def measure(browser, count, path):
    rng = np.random.default_rng(0)
    table = table_of(Population.of(count, rng).draw(PEOPLE, rng), rng).round(3)
    reference = qt.reference("y* ~ age + sex", table)
    write_reference_page(reference, path, with_rows=False)
    public = path.stat().st_size
    write_reference_page(reference, path)

    page = browser.new_page()
    session = page.context.new_cdp_session(page)
    page.goto(path.as_uri())
    session.send("Performance.enable")
    page.wait_for_selector("body[data-ready]:not(:has(canvas:not([data-painted])))")
    page.locator("#unusual button").first.click()
    age = page.locator("#covariates [type=text]")
    start = thread_milliseconds(session)
    for value in table.age[:CHANGES]:
        age.evaluate(
            """(field, value) => new Promise(done => {
                field.value = value;
                field.dispatchEvent(new Event("input", {bubbles: true}));
                requestAnimationFrame(() => setTimeout(done));
            })""",
            value,
        )
    change = (thread_milliseconds(session) - start) / CHANGES

    reference.check(table[:1])
    start = time.process_time()
    reference.check(table[:1])
    check = 1000 * (time.process_time() - start)
    sizes = [f"{size / 1000:,.0f} KB" for size in (path.stat().st_size, public)]
    return [count, *sizes, f"{change:.0f} ms", f"{change / check:.1f}"]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        counts = list(map(int, sys.argv[1:])) or [2, 10, 200]
        lines = [measure(chromium, count, Path(folder) / "page.html") for count in counts]
    print_table(
        "The reference page",
        ["responses", "page", "without rows", "a change, all redrawn", "× check"],
        lines,
    )
