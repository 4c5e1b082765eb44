import shutil

import pytest

from pipeline.home import Home
from pipeline.reports import write_digest, write_weekly_digest
from pipeline.settings import Settings
from tests.reports import histories

QUIET_BROWSER = [
    "--disable-gpu",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="session")
def settings():
    return Settings.model_validate({"reports": {"timezone": "America/New_York"}, "topics": {"empty": {}}})


@pytest.fixture(scope="session")
def written(tmp_path_factory, settings):
    """A home with its report written. Tests that change it take `home`."""
    home = Home.locate(tmp_path_factory.mktemp("report"))
    with histories.editing(home) as con:
        histories.add_outage(con)
        histories.add_hostile(con)
        histories.add_two_months(con)
    write_digest(home, settings, histories.START.date())
    write_weekly_digest(home, settings, (histories.START + 30 * histories.DAY).date())
    return home


@pytest.fixture
def home(written, tmp_path):
    return Home.locate(shutil.copytree(written.path, tmp_path / "copy"))


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET_BROWSER)


@pytest.fixture
def visit(browser):
    """Open a URL offline. The test fails on any console error, dialog or request beyond the folder."""
    faults, contexts = [], []

    def open_page(url, **options):
        contexts.append(browser.new_context(offline=True, timezone_id="Asia/Tokyo", **options))
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: faults.append(message.text))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith("file:") or faults.append(request.url))
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
