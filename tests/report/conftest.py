import os
import shutil
import socket

import pytest

from commands import quantour, saved_csv

FLAGS = [
    "--disable-background-networking",
    "--disable-gpu-compositing",
    "--enable-unsafe-swiftshader",
]
# Without a graphics card, each 3-D picture takes seconds.
WEBGL_ON_REQUEST = """if (location.hash !== "#webgl") {
    const given = HTMLCanvasElement.prototype.getContext;
    HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
        return kind === "2d" ? given.call(this, kind, ...rest) : null;
    };
}"""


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
def tab():
    """One tab serves a module, since a new one costs more than most tests."""
    path = installed("chromium", "google-chrome")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        page = browser.new_page(offline=True, has_touch=True)
        page.set_default_timeout(90_000)
        page.add_init_script(WEBGL_ON_REQUEST)
        yield page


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
def visit(tab):
    """Open a page offline; it must ask for nothing and raise no error."""
    troubles = []
    listeners = {
        "pageerror": lambda error: troubles.append(error),
        "request": lambda r: r.url.startswith("http") and troubles.append(r.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)

    def visit(path, width=1300, webgl=False):
        tab.set_viewport_size({"width": width, "height": 900})
        tab.goto(path.as_uri() + "#webgl" * webgl)
        tab.wait_for_selector("body[data-ready]")
        return tab

    yield visit
    tab.goto("about:blank")
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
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
