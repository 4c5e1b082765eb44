import httpx
import pytest

from pipeline.errors import InputError
from pipeline.watch.server import serving


@pytest.fixture
def served(tmp_path):
    (tmp_path / "reports").mkdir()
    with serving(tmp_path / "reports", 0) as url, httpx.Client(base_url=url, trust_env=False) as client:
        yield tmp_path / "reports", client


def test_it_serves_the_reports_on_loopback_and_nothing_beside_them(served):
    folder, client = served
    (folder / "changes.csv").write_text("a,b\n")
    (folder.parent / "moodshift.toml").write_text("private")
    assert client.base_url.host == "127.0.0.1"
    assert client.get("/changes.csv").text == "a,b\n"
    for path in ("/%2e%2e/moodshift.toml", "/absent.html", "/%00"):
        assert client.get(path).status_code == 404
    assert client.get("/changes.csv", headers={"Host": "elsewhere.example"}).status_code == 403


def test_a_taken_port_is_named(served):
    folder, client = served
    with pytest.raises(InputError, match="in use"), serving(folder, client.base_url.port):
        pass


@pytest.mark.slow
def test_an_open_page_refreshes_itself_when_it_is_written_again(served, browser):
    folder, client = served
    page = browser.new_page()
    page.clock.install()
    page.goto(str(client.base_url))
    assert "first round" in page.inner_text("body")
    (folder / "index.html").write_text("<!doctype html><h1>one</h1>")
    page.wait_for_selector("text=one")

    page.evaluate("window.unchanged = true")
    with page.expect_response(lambda response: response.request.method == "HEAD"):
        page.clock.run_for(2000)
    page.mouse.click(5, 5)
    (folder / "index.html").write_text("<!doctype html><h1>two</h1>")
    page.clock.run_for(4000)
    assert page.evaluate("window.unchanged")
    page.clock.run_for(6000)
    page.wait_for_selector("text=two")
