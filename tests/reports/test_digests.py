from contextlib import closing
from datetime import date

from pipeline import stages
from pipeline.reports import renew_digests, site, write_digest, write_weekly_digest
from tests.alerts.webhook import Webhook
from tests.reports.histories import DAY, START, add_check, editing, insert
from tests.reports.pages import text_of


def test_the_digest_holds_one_local_day_and_its_data_quality(home, settings):
    noon = START + 20 * DAY
    with editing(home) as con:
        add_check(con, "long", "coverage", "failed", noon)
        counts = {"rows_read": 1000, "stored": 900, "duplicate": 60, "filtered": 30, "rejected": 10}
        named = {"batch_id": "b", "run_id": "r", "topic": "long", "source": "s", "status": "loaded"}
        insert(con, "runs", run_id="r", kind="hourly", started_at=noon, status="succeeded", staged=False)
        insert(con, "batches", **named, **counts, loaded_at=noon)
        [(posts,)] = con.execute(
            "SELECT count(*) FROM posts WHERE (posted_at AT TIME ZONE 'America/New_York')::DATE = ?",
            [noon.date()],
        ).fetchall()
    digest = text_of(write_digest(home, settings, noon.date()))
    assert f"Digest of Sun 23 Mar 2025 1 change in {posts} posts" in digest
    assert "1,000 900 60 30 10" in digest
    assert "Mend coverage." in digest
    assert "digests/2025-03-23.html" in (home.reports / "index.html").read_text("utf-8")


def test_a_home_of_old_posts_gets_the_digest_of_its_last_day_too(home, settings):
    assert write_digest(home, settings).name == "2025-05-02.html"
    assert "Nothing was collected on this day" in text_of(max(home.reports.glob("digests/*")))


def test_the_weekly_digest_sets_a_week_against_those_before_in_its_page_and_its_alert(home, settings):
    page, [brief] = write_weekly_digest(home, settings, date(2025, 4, 24))
    # Three sour days in seven; and one of the 28 days before had five times the posts.
    sizes = (
        "336 posts, against 384 a week in the 4 weeks before. "
        "Mean score −0.10, against +0.20 in the 4 weeks before."
    )
    assert (page.name, brief.topic, brief.week) == ("2025-W17.html", "long", "2025-W17")
    assert brief.text.splitlines()[:2] == [
        f"Week of Mon 21 Apr 2025. {sizes}",
        "1. Rude staff (sentiment up, Tue 22 Apr 2025)",
    ]
    assert brief.text.endswith("And 2 smaller changes.")
    assert brief.link == f"{page.as_uri()}#topics/long"
    assert sizes in text_of(page)
    assert "Top stories Rude staff" in text_of(page)
    assert "digests/2025-W17.html" in (home.reports / "index.html").read_text("utf-8")


def test_a_week_says_what_was_not_collected_and_names_its_lesser_subjects(home, settings):
    _, [gap] = write_weekly_digest(home, settings, date(2025, 3, 10))
    assert (
        "240 posts in the 71% of the week that was collected, against 336 a week in the week before"
        in gap.text
    )
    page, [brief] = write_weekly_digest(home, settings, date(2025, 3, 23))
    assert brief.text.endswith("Also talked of: “timetable”.")
    assert "Also talked of timetable 12 posts" in text_of(page)


def test_the_nightly_run_sends_last_weeks_digest_once(home, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with closing(Webhook()) as hook:
        home.settings.write_text(f'[[topics.long.alerts]]\nurl = "{hook.address}"\nevents = ["digest"]\n')
        for day in (35, 36, 42):  # a Monday, a Tuesday and the next Monday
            monkeypatch.setattr(site, "now", lambda day=day: START + day * DAY)
            stages.digest(home, "night")
    first, second = (sent["message"] for sent in hook.messages)
    assert first.startswith("Week of Mon 31 Mar 2025. 528 posts")
    assert "1. Refunds refused" in first
    assert first.endswith("digests/2025-W14.html#topics/long")
    assert second.startswith("Week of Mon 7 Apr 2025.")


def test_a_home_of_old_posts_gets_its_last_week_but_no_alert(home, settings):
    page, briefs = write_weekly_digest(home, settings)
    assert (page.name, briefs) == ("2025-W18.html", [])


def test_renewed_digests_lose_the_words_that_the_history_has_lost(home, settings):
    write_digest(home, settings, date(2025, 4, 2))
    (home.reports / "digests/my-notes.html").write_text("mine")

    def telling():
        return [page.name for page in home.reports.glob("digests/*") if "Refunds" in page.read_text("utf-8")]

    assert len(telling()) == 2
    with editing(home) as con:
        con.execute("DELETE FROM changes WHERE change_id = 'day30'")
    renew_digests(home, settings)
    assert telling() == []
