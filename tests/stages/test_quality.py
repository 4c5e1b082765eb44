import subprocess
import sys
from datetime import timedelta

import polars as pl
import pytest

from pipeline.errors import MoodshiftError
from pipeline.quality.checks import Checks
from pipeline.quality.engine import Validator
from pipeline.settings.quality import DEFAULT_SEVERITY, Quality
from pipeline.warehouse.writer import open_warehouse
from tests.stages.support import (
    START,
    ask,
    configure,
    conversation,
    one,
    results,
    run_hourly,
    run_recompute,
    run_rows,
    write_posts,
)

ROWS = conversation(minutes=10)


@pytest.mark.parametrize(
    ("slices", "status"),
    [
        ([[0.5, None]], "passed"),
        ([[0.5], [2.0], [0.1]], "failed"),
        ([[]], "empty"),
        ([[None, None]], "empty"),
        ([[float("nan")] * 3], "failed"),
    ],
)
def test_a_range_check_never_passes_on_nothing(slices, status):
    check = Checks(Quality()).between("score_range", "score", (-1, 1), "", "")
    frames = [pl.DataFrame({"score": scores}, schema={"score": pl.Float64}) for scores in slices]
    [result] = Validator().validate("scores", frames, [check])
    assert result.status == status


@pytest.mark.slow
def test_every_built_in_check_is_run_and_recorded(home):
    write_posts(home.inbox("t") / "a.csv", conversation())
    run_hourly(home, "1")
    statuses = dict(ask(home, "SELECT expectation, status FROM quality_checks"))
    assert statuses == {**dict.fromkeys(DEFAULT_SEVERITY, "passed"), "freshness": "failed"}


def test_a_mostly_unreadable_batch_is_held_and_other_topics_go_on(home):
    write_posts(
        home.inbox("bad") / "a.csv", [row if n < 50 else (row[0], "", *row[2:]) for n, row in enumerate(ROWS)]
    )
    write_posts(home.inbox("good") / "a.csv", ROWS)
    with pytest.raises(MoodshiftError, match=r"bad: .*held back.*readable_rows"):
        run_hourly(home, "1")
    assert ask(home, "SELECT topic, status, rows_read, stored, rejected FROM batches ORDER BY 1") == [
        ("bad", "held", 120, 0, 120),
        ("good", "loaded", 120, 120, 0),
    ]
    assert (
        one(home, "SELECT success FROM quality_checks WHERE topic = 'bad' AND expectation = 'readable_rows'")
        is False
    )
    assert one(home, "SELECT status FROM runs") == "failed"
    assert (home.inbox("bad") / "a.csv").exists()


def test_a_topic_sets_what_blocks(home):
    configure(home, '[topics.t.quality]\nseverity = { reject_share = "blocking" }\nmax_rejected = 0\n')
    with pytest.raises(MoodshiftError, match="reject_share"):
        run_rows(home, [*ROWS, ("x", "never", "a", "text")])


def test_a_check_that_crashed_is_neither_passed_nor_bad_data(home):
    own = '[[topics.t.quality.expectations]]\nname = "{}"\ntype = "{}"\nkwargs = {{ column = "{}" }}\n'
    configure(
        home,
        own.format("no column", "expect_column_values_to_not_be_null", "absent")
        + own.format("misspelt", "expect_column_values_to_be_uniqe", "text")
        + own.format("authors", "expect_column_values_to_not_be_null", "author")
        + own.format("again", "expect_column_values_to_not_be_null", "time"),
    )
    run_rows(home, ROWS)
    checks = {
        name: rest
        for name, *rest in ask(home, "SELECT expectation, status, success, observed FROM quality_checks")
    }
    assert checks["no column"][:2] == checks["misspelt"][:2] == ["error", None]
    assert "expect_column_values_to_be_unique" in checks["misspelt"][2]
    assert checks["authors"][:2] == checks["again"][:2] == checks["time_present"][:2] == ["passed", True]


def test_blocked_outputs_leave_the_last_good_history_until_they_pass(home):
    limit = """
        [topics.b]
        [topics.a]
        bin = "1m"
        [[topics.a.quality.expectations]]
        on = "bins"
        type = "expect_column_values_to_be_between"
        kwargs = { column = "posts", max_value = 50 }
        severity = "blocking"
    """
    configure(home, limit)
    write_posts(home.inbox("a") / "1.csv", ROWS)
    run_hourly(home, "1")
    good = ask(home, "FROM bins")
    write_posts(
        home.inbox("a") / "2.csv",
        conversation(minutes=2, rate=100, start=START + timedelta(minutes=10), seed=1),
    )
    write_posts(home.inbox("b") / "1.csv", ROWS)
    with pytest.raises(MoodshiftError, match="last good history stays"):
        run_hourly(home, "2")
    assert ask(home, "FROM bins WHERE topic = 'a'") == good
    assert ask(home, "SELECT topic, count(*) FROM posts GROUP BY 1 ORDER BY 1") == [("a", 120), ("b", 120)]
    assert (
        one(
            home,
            "SELECT count(*) FROM quality_checks WHERE severity = 'blocking' AND NOT success",
        )
        == 1
    )
    configure(home, limit.replace("50", "500"))
    run_hourly(home, "3")
    assert one(home, "SELECT sum(posts) FROM bins WHERE topic = 'a'") == 320


@pytest.mark.parametrize(
    ("damage", "check"),
    [
        ("UPDATE bins SET posts = posts + 1", "bins_add_up"),
        ("UPDATE bins SET score = 7", "bin_scores"),
        ("INSERT INTO bins FROM bins LIMIT 1", "bins_unique"),
        ("UPDATE changes SET detected_at = detected_at + INTERVAL 9 DAY", "changes_inside_data"),
        ("UPDATE changes SET detected_at = started_at - INTERVAL 1 MINUTE", "changes_in_order"),
        ("INSERT INTO changes FROM changes", "changes_unique"),
    ],
)
def test_wrong_outputs_are_caught_and_a_recompute_mends_them(home, damage, check):
    rows = conversation()
    run_rows(home, rows)
    good = results(home)
    with open_warehouse(home) as con:
        con.execute(damage).execute("UPDATE topics SET unchecked_from = first_at")
    with pytest.raises(MoodshiftError, match=check):
        run_rows(home, rows[:1])
    assert results(home) == good
    run_recompute(home)
    assert results(home) == good


def test_data_docs_are_written_on_request(home):
    configure(home, "[reports]\ndata_docs = true\n")
    run_rows(home, ROWS)
    index = (home.reports / "data-docs" / "index.html").read_text()
    assert "default_posts" in index
    assert "default_bins" in index


def test_health_is_checked_again_only_when_its_result_could_differ(home):
    def freshness(run_id, max_age):
        """Its status in this run, and how often it has been checked so far."""
        configure(home, f'[topics.t.quality]\nmax_age = "{max_age}"\n')
        run_hourly(home, run_id)
        columns = f"any_value(status) FILTER (run_id = '{run_id}'), count(DISTINCT checked_at)"
        return ask(home, f"SELECT {columns} FROM quality_checks WHERE expectation = 'freshness'")[0]

    write_posts(home.inbox("t") / "a.csv", ROWS)
    assert freshness("new posts", "36500d") == ("passed", 1)
    assert freshness("nothing new", "36500d") == ("passed", 1)
    assert freshness("another limit", "1d") == ("failed", 2)
    with open_warehouse(home) as con:
        con.execute("UPDATE quality_checks SET value = 23, status = 'passed' WHERE expectation = 'freshness'")
    assert freshness("the limit was crossed", "1d") == ("failed", 3)


@pytest.mark.slow
def test_an_expectation_that_needs_a_deferred_library_still_runs():
    code = """
import sys, polars as pl
from pipeline.quality.checks import Check
from pipeline.quality.engine import Validator, library
library()
print(sorted({"scipy.stats", "altair", "sqlalchemy"} & set(sys.modules)))
halves = dict(column="lang", partition_object=dict(values=["en", "fr"], weights=[0.5, 0.5]), threshold=0.1)
check = Check("mix", "expect_column_kl_divergence_to_be_less_than", halves, "", "", "warning")
for english in (5, 9):
    frame = pl.DataFrame({"lang": ["en"] * english + ["fr"] * (10 - english)})
    print(Validator().validate("mix", [frame], [check])[0].status)
import sqlalchemy
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == [
        "[]",
        "passed",
        "failed",
    ]
