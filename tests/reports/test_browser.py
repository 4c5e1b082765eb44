from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from pipeline.reports import links
from tests.reports.histories import HOSTILE_NAME, HOSTILE_TEXT

PHONE = {"viewport": {"width": 360, "height": 740}, "color_scheme": "dark"}


@pytest.fixture
def topic_page(visit, written, settings):
    return lambda topic, **options: visit(links.topic_link(written, settings, topic), **options)


def test_every_page_fits_a_phone_and_every_link_leads_somewhere(visit, written):
    page = visit((written.reports / "index.html").as_uri(), **PHONE)
    files = list(written.reports.rglob("*.html"))
    assert len(files) == 12
    for file in files:
        page.goto(file.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") == 360, file
        assert "NaN" not in page.locator("main").inner_html()
        for href in page.eval_on_selector_all("a[href]:not(svg a)", "links => links.map(a => a.href)"):
            assert Path(unquote(urlsplit(href).path)).is_file(), href


def test_the_timeline_is_drawn_with_its_change_in_the_reports_zone(topic_page):
    page = topic_page("acme")
    for shape in ("#timeline .area", "#timeline .line", "#average .line"):
        assert page.locator(shape).bounding_box()["width"] > 800
    marker = page.locator("#timeline .provisional a")
    assert marker.get_attribute("aria-label").startswith("Volume up 2-fold (provisional), 3 Mar 2025, 07:00")
    marker.locator(".pointer").click()
    card = page.locator("article:target").inner_text()
    assert all(words in card for words in ("Mon 3 Mar 2025, 07:00", "Provisional", "login outage"))


def test_zooming_by_keyboard_button_and_drag(topic_page):
    page = topic_page("long")
    view, whole = page.locator("#view"), page.locator("#view").inner_text()
    seen = {whole}
    for key in ("+", "ArrowLeft"):
        page.locator("#timeline").press(key)
        seen.add(view.inner_text())
    page.get_by_role("button", name="Week").click()
    seen.add(view.inner_text())
    box = page.locator("#timeline").bounding_box()
    page.mouse.move(box["x"] + 300, box["y"] + 120)
    page.mouse.down()
    page.mouse.move(box["x"] + 500, box["y"] + 120)
    page.mouse.up()
    assert len(seen | {view.inner_text()}) == 5
    page.locator("#timeline").press("0")
    assert view.inner_text() == whole


def test_the_clock_follows_summer_time(topic_page):
    markers = topic_page("long").locator("#timeline a")
    labels = " ".join(marker.get_attribute("aria-label") for marker in markers.all())
    assert "8 Mar 2025, 19:00" in labels
    assert "9 Mar 2025, 20:00" in labels


def test_a_gap_is_hatched_and_breaks_the_line(topic_page):
    page = topic_page("long")
    assert page.locator("#timeline .line").get_attribute("d").count("M") == 2
    gap = page.locator("#timeline .gap").first.bounding_box()
    page.mouse.move(gap["x"] + gap["width"] / 2, gap["y"] + 30)
    assert "Not collected: rate limit" in page.locator("#timeline .tip").inner_text()


def test_states_show_as_bands_a_graph_and_ranked_days(topic_page):
    page = topic_page("long")
    assert page.locator("#timeline .band + text").all_text_contents() == ["State 1", "State 2", "State 1"]
    assert (page.locator(".graph circle").count(), page.locator(".graph .edge").count()) == (2, 2)
    assert "Thu 3 Apr 2025\tMore posts than usual for state 2" in page.locator("#states").inner_text()


def test_a_link_to_an_early_change_still_finds_its_card(visit, written, settings):
    page = visit(links.change_link(written, settings, "long", "day3"))
    page.wait_for_url("**/changes-1.html#change-day3")
    assert page.locator("article:target").get_attribute("id") == "change-day3"


def test_a_link_to_a_withdrawn_change_says_so(visit, written, settings):
    assert visit(links.change_link(written, settings, "acme", "gone")).locator("#withdrawn").is_visible()


def test_the_cusum_curves_and_the_cross_check_are_shown(topic_page):
    page = topic_page("acme")
    rise, fall, limits = (
        page.locator(f"#cusum .{name}").last.bounding_box() for name in ("rise", "fall", "threshold")
    )
    assert rise["height"] < 10 < fall["height"]
    assert fall["y"] + fall["height"] > limits["y"] + limits["height"]
    assert "Agreed 30 seconds earlier" in page.locator("#evidence").inner_text()


def test_cards_can_be_read_without_javascript(topic_page):
    page = topic_page("acme", java_script_enabled=False)
    assert page.locator(".summary").inner_text().startswith("Volume rose 2-fold")
    assert all(page.locator(part).first.is_visible() for part in ("blockquote", ".cloud bdi", ".spark"))
    assert not page.locator(".toolbar").is_visible()


def test_hostile_text_stays_text(visit, written, settings):
    page = visit(links.change_link(written, settings, HOSTILE_NAME, HOSTILE_NAME))
    assert page.locator("h1").inner_text() == HOSTILE_NAME
    assert page.locator("article blockquote p").first.inner_text() == HOSTILE_TEXT
    assert page.locator("article:target").count() == page.locator("#timeline .area").count() == 1
    page.goto(links.quality_link(written, settings, HOSTILE_NAME))
    assert page.locator("blockquote code").inner_text() == HOSTILE_TEXT
    assert not [file for file in written.reports.rglob("*.html") if "<img" in file.read_text("utf-8")]


def test_an_empty_topic_says_so(topic_page):
    assert "No posts yet" in topic_page("empty").locator("main").inner_text()
