import os
import shutil

import pytest


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI, no test of the pages may be skipped, for whatever reason."""
    report = yield
    if report.skipped and os.environ.get("CI") and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"In CI this test may not be skipped. {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    if path is None:
        pytest.skip("Chromium is not installed, so the report was not tested in a browser.")
    from playwright.sync_api import sync_playwright

    flags = ["--disable-background-networking", "--enable-unsafe-swiftshader"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def visit(browser):
    """Open a page offline; it must ask for nothing and raise no error."""
    context = browser.new_context(offline=True, viewport={"width": 1300, "height": 900})
    context.set_default_timeout(90_000)
    troubles = []

    def visit(path):
        page = context.new_page()
        page.on("pageerror", troubles.append)
        page.on("request", lambda r: r.url.startswith("http") and troubles.append(r.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield visit
    context.close()
    assert troubles == []
