import csv
import json
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from pipeline.errors import MoodshiftError
from pipeline.reports import links, write_reports
from pipeline.reports.evidence import histogram
from pipeline.reports.exports import exports
from pipeline.reports.rows import ChangeRow
from pipeline.settings import Settings
from tests.reports.histories import (
    DAY,
    HOSTILE_NAME,
    START,
    add_changes,
    add_check,
    add_subject,
    change,
    editing,
)
from tests.reports.pages import text_of


def rewritten(home, settings):
    """The files of topics that the next writing of the report replaces or adds."""

    def versions():
        files = (path for path in home.reports.glob("topics/*/*"))
        return {(f"{path.parent.name}/{path.name}", path.stat().st_mtime_ns) for path in files}

    before = versions()
    write_reports(home, settings)
    return {name for name, _ in versions() - before}


def test_only_what_changed_is_written_again(home, settings):
    assert rewritten(home, settings) == set()
    with editing(home) as con:
        add_changes(con, "long", change("new", START + 59.9 * DAY, "News"))
    assert rewritten(home, settings) == {"long/index.html", "long/changes.csv", "long/changes.json"}
    for hours in (1, 2):
        with editing(home) as con:
            add_check(con, "acme", "reject_share", "passed", START + timedelta(hours=hours))
        files = rewritten(home, settings)
    assert files == {"acme/quality.html"}


def test_a_deleted_page_or_another_zone_is_written_again(home, settings):
    links.topic_page(home, "acme").unlink()
    assert "acme/index.html" in rewritten(home, settings)
    write_reports(home, Settings())
    assert "Mon 3 Mar 2025, 12:00" in text_of(links.topic_page(home, "acme"))
    assert not links.topic_page(home, "empty").parent.exists()


def test_expired_text_leaves_the_earlier_pages_too(home, settings):
    earlier = home.reports / "topics/long/changes-1.html"
    assert "a post of day 3" in text_of(earlier)
    with editing(home) as con:
        con.execute("DELETE FROM quotes WHERE posted_at < ?", [START + 40 * DAY])
    write_reports(home, settings)
    assert "a post of day" not in text_of(earlier)


def test_two_writers_and_a_killed_one_leave_only_whole_pages(home, settings):
    files = set(home.reports.rglob("*"))
    (home.reports / ".partial").write_text("half a page")
    other = settings.model_copy(update={"reports": Settings().reports})
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(write_reports, [home, home], [other, settings]))
    assert set(home.reports.rglob("*")) == files
    assert all(path.read_text("utf-8").endswith("</html>") for path in home.reports.rglob("*.html"))


def test_a_folder_that_cannot_be_written_is_named(home, settings):
    (home.reports / "index.html").unlink()
    (home.reports / "index.html").mkdir()
    with pytest.raises(MoodshiftError, match="report could not be written to"):
        write_reports(home, settings)


def test_held_results_are_shown_as_the_last_good_ones(home, settings):
    with editing(home) as con:
        con.execute("UPDATE topics SET unchecked_from = first_at, failing = true WHERE topic = 'acme'")
        con.execute("DELETE FROM changes WHERE topic = 'acme'")
    for page in (write_reports(home, settings), links.topic_page(home, "acme")):
        assert "The latest results are held back" in text_of(page)
        assert "Volume rose 2-fold" in text_of(page)


@pytest.mark.parametrize(
    ("status", "shown", "not_shown"),
    [
        ("passed", "Checks passed", "Needs attention"),
        (
            "failed",
            "Warning reject_share : observed failed Expected: little Mend reject_share.",
            "Checks passed",
        ),
        ("error", "Check crashed reject_share", "Warning"),
        ("empty", "reject_share Nothing to check", "Checks passed"),
    ],
)
def test_each_outcome_of_a_check_is_told_apart(home, settings, status, shown, not_shown):
    with editing(home) as con:
        add_check(con, "acme", "reject_share", "failed", START - DAY)
        add_check(con, "acme", "reject_share", status)
    write_reports(home, settings)
    page = text_of(home.reports / "topics/acme/quality.html")
    assert shown in page
    assert not_shown not in page
    assert f"failed in {1 + (status == 'failed')} of 2" in page


def test_data_docs_are_linked_once_they_exist(home, settings):
    assert "Data Docs" not in text_of(home.reports / "quality.html")
    (home.reports / "data-docs").mkdir()
    (home.reports / "data-docs/index.html").touch()
    write_reports(home, settings)
    assert "Data Docs" in text_of(home.reports / "quality.html")


def test_downloads_hold_the_changes_in_the_reports_zone(written):
    folder = links.topic_page(written, "acme").parent
    [from_json] = json.loads((folder / "changes.json").read_text("utf-8"))
    [from_csv] = csv.DictReader((folder / "changes.csv").read_text("utf-8-sig").splitlines())
    assert from_csv["started_at"] == from_json["started_at"] == "2025-03-03T07:00:00-05:00"
    assert json.loads(from_csv["terms"]) == from_json["terms"]
    formula = exports([ChangeRow.of({**from_json, "topic": "=cmd()"})], START.tzinfo)["changes.csv"]
    assert formula.splitlines()[1].startswith("'=cmd(),")


def test_names_of_topics_become_safe_and_distinct_folders():
    names = ["acme", "Acme", "ac me", "ac-me", "..", "/", "日本", "x" * 200, "x" * 199, HOSTILE_NAME]
    folders = {links.topic_folder(name) for name in names}
    assert len(folders) == len(names)
    assert all(re.fullmatch(r"topics/[a-z0-9][a-z0-9.-]{0,80}", folder) for folder in folders)


def test_links_use_the_address_where_the_report_is_served(written):
    served = Settings.model_validate({"reports": {"url": "https://example.org/mood/"}})
    link = links.change_link(written, served, "acme", "a b")
    assert link == "https://example.org/mood/topics/acme/index.html#change-a%20b"


def test_a_new_subject_is_reason_to_write_the_page_again(home, settings):
    with editing(home) as con:
        add_subject(con, "acme", START, ["password"])
    assert "acme/index.html" in rewritten(home, settings)


def test_a_change_without_a_headline_is_named_by_its_move(home, settings):
    with editing(home) as con:
        con.execute(
            "UPDATE explanations SET headline = NULL, importance = NULL, stories = NULL, origins = NULL"
        )
    write_reports(home, settings)
    assert "Volume up Mon 3 Mar 2025" in text_of(links.topic_page(home, "acme"))


def test_the_histogram_keeps_every_post_of_an_unbounded_scorer():
    bars = histogram([(-300.0, 1), (-8.0, 900), (0.0, 5000), (3.0, 700)])
    assert (bars[0], bars[-1], sum(posts for _, posts in bars)) == ((-8, 901), (8, 0), 6601)
