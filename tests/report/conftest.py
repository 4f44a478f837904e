import os
import shutil
import socket

import pytest

from commands import quantour, saved_csv


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI, no test of the pages may be skipped, for whatever reason."""
    report = yield
    if report.skipped and os.environ.get("CI") and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"In CI this test may not be skipped. {report.longrepr[-1]}"
    return report


def installed(*commands):
    path = next(filter(None, map(shutil.which, commands)), None)
    if path is None:
        pytest.skip(f"{commands[0]} is not installed, so the pages were not tested in it.")
    return path


@pytest.fixture(scope="module")
def browser():
    path = installed("chromium", "google-chrome")
    from playwright.sync_api import sync_playwright

    flags = ["--disable-background-networking", "--enable-unsafe-swiftshader"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    """Playwright drives only a Firefox of its own, so this one is driven by Marionette."""
    path = os.path.realpath(installed("firefox-esr", "firefox"))
    from marionette_driver.marionette import Marionette

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    folder = tmp_path_factory.mktemp("firefox")
    driver = Marionette(
        app="fxdesktop",
        bin=path,
        port=port,
        headless=True,
        workspace=str(folder),
        gecko_log=str(folder / "firefox.log"),
        prefs={"network.dns.disabled": True},
    )
    driver.start_session()
    driver.timeout.script = 90
    yield driver
    driver.quit(in_app=False)
    driver.cleanup()


@pytest.fixture
def visit(browser):
    """Open a page offline; it must ask for nothing and raise no error."""
    size = {"width": 1300, "height": 900}
    context = browser.new_context(offline=True, viewport=size, has_touch=True)
    context.set_default_timeout(90_000)
    troubles = []

    def visit(path, width=None):
        page = context.new_page()
        if width:
            page.set_viewport_size({"width": width, "height": 600})
        page.on("pageerror", troubles.append)
        page.on("request", lambda r: r.url.startswith("http") and troubles.append(r.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield visit
    context.close()
    assert troubles == []


@pytest.fixture
def page_by(tmp_path):
    """Run a command on a table, and give the path of its page."""

    def page_by(command, data, *options):
        file, page = saved_csv(tmp_path, data), tmp_path / "page.html"
        outcome = quantour(command, file, *options, "--report", page)
        assert outcome.status == 0, outcome.err
        return page

    return page_by
