from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from pipeline.home import Home
from pipeline.reports import links, write_reports
from pipeline.warehouse.history import open_history
from tests.reports.histories import (
    DAY,
    HOSTILE_NAME,
    HOSTILE_TEXT,
    MINUTE,
    START,
    add_expected,
    add_topic,
    editing,
)

pytestmark = pytest.mark.slow

PHONE = {"viewport": {"width": 360, "height": 740}, "color_scheme": "dark"}


@pytest.fixture
def topic_page(visit, written, settings):
    return lambda topic, **options: visit(links.topic_link(written, settings, topic), **options)


def test_every_page_fits_a_phone_and_every_link_leads_somewhere(visit, written):
    page = visit((written.reports / "index.html").as_uri(), **PHONE)
    files = list(written.reports.rglob("*.html"))
    assert len(files) == 14
    for file in files:
        page.goto(file.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") == 360, file
        assert "NaN" not in page.locator("main").inner_html()
        for href in page.eval_on_selector_all(
            "a[href]:not(svg a, blockquote a)", "links => links.map(a => a.href)"
        ):
            assert Path(unquote(urlsplit(href).path)).is_file(), href


def test_the_timeline_is_drawn_with_its_change_in_the_reports_zone(topic_page):
    page = topic_page("acme")
    page.locator("#evidence summary").click()
    for shape in ("#timeline .area", "#timeline .line", "#average .line"):
        assert page.locator(shape).bounding_box()["width"] > 800
    marker = page.locator("#timeline .provisional a")
    assert marker.get_attribute("aria-label") == "Login outage (provisional), 3 Mar 2025, 07:00"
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
    markers = topic_page("long").locator("#timeline .marked")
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
    assert page.locator("#timeline .stay + text").all_text_contents() == ["State 1", "State 2", "State 1"]
    assert (page.locator(".graph circle").count(), page.locator(".graph .edge").count()) == (2, 2)
    page.locator("#states summary").click()
    assert "Thu 3 Apr 2025\tMore posts than usual for state 2" in page.locator("#states").inner_text()


def tip_at(page, part):
    """What the timeline says of the time that is `part` of the way along."""
    box = page.locator("#timeline .area").bounding_box()
    page.mouse.move(box["x"] + box["width"] * part, box["y"] + box["height"] - 5)
    return page.locator("#timeline .tip").inner_text()


def headlines(page):
    return [text.strip() for text in page.locator("#change-list h3:visible").all_inner_texts()]


def lane(page):
    return sorted(page.locator(".lane text").all_text_contents())


def test_the_band_holds_ordinary_days_and_not_those_that_changed(topic_page):
    page = topic_page("long")
    volume, mood = page.locator("#timeline .expected").all()
    assert volume.get_attribute("d").count("M") == mood.get_attribute("d").count("M") == 2  # none in the gap
    area, beyond = (page.locator(f"#timeline .{name}").bounding_box() for name in ("area", "beyond"))
    assert (beyond["x"] - area["x"]) / area["width"] == pytest.approx(30 / 60, abs=0.005)
    assert beyond["width"] / area["width"] == pytest.approx(1 / 60, abs=0.005)
    band, line = mood.bounding_box(), page.locator("#timeline .line").bounding_box()
    assert band["y"] < line["y"] < band["y"] + band["height"] < line["y"] + line["height"] - 30
    assert "\n12 posts, expected 6 to 20\nMean score +0.20, expected +0.06 to +0.34" in tip_at(
        page, 20.2 / 60
    )


def test_at_the_width_of_its_rows_the_band_is_that_of_the_table(topic_page, written):
    with open_history(written) as con:
        [(low, high)] = con.execute(
            "SELECT posts_low, posts_high FROM expected WHERE topic = 'long' ORDER BY bin_start DESC LIMIT 1"
        ).fetchall()
    page = topic_page("long")
    page.get_by_role("button", name="Day").click()
    assert f"07:00 to 08:00\n2 posts, expected {low:.0f} to {high:.0f}\n" in tip_at(page, 0.99)


def test_the_lane_names_subjects_where_they_ran_and_leads_to_them(topic_page):
    page = topic_page("long")
    assert lane(page) == ["café, closed", "strike, union", "timetable"]
    area, strike = page.locator("#timeline .area").bounding_box(), page.locator(".lane a", has_text="strike")
    bar = strike.locator("rect").bounding_box()
    assert [(bar["x"] - area["x"]) / area["width"], bar["width"] / area["width"]] == pytest.approx(
        [40 / 60, 5 / 60], abs=0.005
    )
    page.locator("#subjects summary").click()
    assert page.locator("#subjects li > :nth-child(2)").all_inner_texts() == [
        "café, closed",
        "timetable",
        "strike, union",
    ]
    page.locator(".lane .of-change text").click()
    assert "33% of posts" in page.locator("#change-day8:target").inner_text()
    strike.locator("text").click()
    assert lane(page) == ["strike, union"]


def test_the_most_important_come_first_and_can_be_filtered_and_searched(topic_page):
    page = topic_page("long")
    assert headlines(page)[:4] == ["Refunds refused", "Café closed", "Rude staff", "More posts than usual"]
    assert len(headlines(page)) == 10
    page.locator("#more").click()
    assert len(headlines(page)) == 30
    page.get_by_role("radio", name="Sentiment").check()
    assert headlines(page) == ["Rude staff"]
    assert page.locator("#timeline .marked").count() == 1
    page.get_by_role("radio", name="All").check()
    for words, found, subjects in [
        ("CAFE", ["Café closed"], ["café, closed"]),
        ("refund", ["Refunds refused", "Small talk"], []),  # the second has a post with the word
        ("lost lugg", ["Lost luggage"], []),  # its card is in the archive
        ("funds", [], []),
        ("(.*", [], []),
    ]:
        page.get_by_role("searchbox").fill(words)
        assert (headlines(page), lane(page)) == (found, subjects)
    assert page.locator("#finder output").inner_text() == "No change matches."
    page.locator(".highlights a").first.click()
    assert page.locator("#change-day30").is_visible()
    page.get_by_role("radio", name="Newest").check()
    assert page.locator("#change-list article:visible").first.get_attribute("id") == "change-day59"


def test_a_card_leads_with_its_headline_and_opens_to_its_posts(topic_page):
    card = topic_page("acme").locator("article")
    text = " ".join(card.inner_text().split())
    assert text.startswith("Login outage Mon 3 Mar 2025, 07:00 Volume up · the largest in 14 months")
    for words in ("60 posts a minute 30 expected", "Server crashed 30% −0.30", "new authors 90% 20%"):
        assert words in text
    assert "onfidence" not in card.text_content()
    assert card.locator("blockquote:visible").count() == 3
    card.get_by_text("Read 17 more posts").click()
    assert card.locator("blockquote:visible").count() == 20
    addresses = [link.get_attribute("href") for link in card.get_by_role("link", name="Original").all()]
    assert addresses == [f"https://posts.example/{number}" for number in range(19)]


def test_what_says_nothing_is_folded_or_left_out(topic_page):
    assert topic_page("acme").locator(".origins bdi").all_inner_texts() == ["new authors"]
    page = topic_page("long")
    assert not page.locator("#change-day58 blockquote").is_visible()
    assert page.locator("#change-day30 blockquote").is_visible()
    assert page.locator(".stories, .origins, #cusum").count() == 0


def test_a_reload_keeps_the_zoom_the_search_and_what_was_opened(topic_page):
    page = topic_page("long")
    page.locator("#change-day58 .fold > summary").click()
    for key in ("+", "ArrowRight"):
        page.locator("#timeline").press(key)
    page.get_by_role("radio", name="Volume").check()
    page.get_by_role("searchbox").fill("usual")
    page.mouse.wheel(0, 100)

    def seen():
        return page.locator("#view").inner_text(), headlines(page), page.locator("blockquote:visible").count()

    before = seen()
    page.reload()
    assert seen() == before == (before[0], ["More posts than usual"], 1)
    assert not before[0].startswith("3 Mar")
    assert page.get_by_role("radio", name="Volume").is_checked()


@pytest.mark.parametrize(
    ("posts", "years", "most_bytes"), [(1, 0, 80_000), (2000, 12, 150_000), (99_000, 3, 350_000)]
)
def test_a_page_stays_light_over_years_of_hours(visit, tmp_path, settings, posts, years, most_bytes):
    home, end = Home.locate(tmp_path), START + years * 365 * DAY + MINUTE
    with editing(home) as con:
        add_topic(con, "old", (START, end, posts, 0.2))
        add_expected(con, "old", START, end, 3600, posts / (years * 8760 or 1), 0.2)
    write_reports(home, settings)
    assert links.topic_page(home, "old").stat().st_size < most_bytes
    page = visit(links.topic_link(home, settings, "old"))
    assert page.locator("#timeline .area").bounding_box()["height"] > 30
    assert page.locator("#timeline .expected").first.bounding_box()["width"] > 1000
    assert page.locator("#timeline .beyond").get_attribute("d") == ""


def test_a_link_to_an_early_change_still_finds_its_card(visit, written, settings):
    page = visit(links.change_link(written, settings, "long", "day3"))
    page.wait_for_url("**/changes-1.html#change-day3")
    assert page.locator("article:target").get_attribute("id") == "change-day3"


def test_a_link_to_a_withdrawn_change_says_so(visit, written, settings):
    assert visit(links.change_link(written, settings, "acme", "gone")).locator("#withdrawn").is_visible()


def test_the_cusum_curves_and_the_cross_check_are_shown(topic_page):
    page = topic_page("acme")
    page.locator("#evidence summary").click()
    rise, fall, limits = (
        page.locator(f"#cusum .{name}").last.bounding_box() for name in ("rise", "fall", "threshold")
    )
    assert rise["height"] < 10 < fall["height"]
    assert fall["y"] + fall["height"] > limits["y"] + limits["height"]
    assert "Agreed 30 seconds earlier" in page.locator("#evidence").inner_text()


def test_cards_can_be_read_without_javascript(topic_page):
    page = topic_page("acme", java_script_enabled=False)
    assert page.locator(".summary").inner_text().startswith("Volume rose 2-fold")
    assert all(page.locator(part).first.is_visible() for part in ("blockquote", ".terms bdi", ".small-chart"))
    page.locator(".posts summary").click()
    assert page.locator("blockquote:visible").count() == 20
    assert not page.locator(".toolbar").is_visible()


def test_hostile_text_stays_text(visit, written, settings):
    page = visit(links.change_link(written, settings, HOSTILE_NAME, HOSTILE_NAME))
    assert page.locator("h1").inner_text() == HOSTILE_NAME
    assert page.locator("article blockquote p").first.inner_text() == HOSTILE_TEXT
    assert page.locator("article h3").inner_text().strip() == HOSTILE_TEXT
    links_out = page.eval_on_selector_all("blockquote a", "links => links.map(a => a.getAttribute('href'))")
    assert links_out == ['https://posts.example/"><img']
    assert page.locator("article:target").count() == page.locator("#timeline .area").count() == 1
    page.goto(links.quality_link(written, settings, HOSTILE_NAME))
    assert page.locator("blockquote code").inner_text() == HOSTILE_TEXT
    assert not [file for file in written.reports.rglob("*.html") if "<img" in file.read_text("utf-8")]


def test_an_empty_topic_says_so(topic_page):
    assert "No posts yet" in topic_page("empty").locator("main").inner_text()
