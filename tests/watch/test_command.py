import json
import logging
from contextlib import closing
from dataclasses import replace

import duckdb
import pytest
from rich.console import Console

from pipeline.cli.watch_settings import WatchedSettings
from pipeline.errors import InputError
from pipeline.watch.loop import keep_watch
from pipeline.watch.snapshot import read_snapshot
from pipeline.watch.stopping import Stop
from pipeline.watch.view import View
from tests.stages.support import ask, configure, conversation, run_rows, write_posts
from tests.watch.support import watching


def screen(view, width=100, height=30):
    console = Console(width=width, height=height, color_system=None)
    with console.capture() as capture:
        console.print(view)
    return capture.get()


@pytest.mark.parametrize(
    ("flags", "said"),
    [(["posts.csv"], "takes no file"), (["--every", "0s"], "at least 1s"), (["--keywords", " "], "a word")],
)
def test_a_mistake_is_told_before_anything_starts(moodshift, tmp_path, flags, said):
    done = moodshift("watch", *flags)
    assert (done.returncode, said in done.stderr) == (2, True)
    assert not (tmp_path / "home").exists()


def test_with_no_keywords_and_no_settings_there_is_nothing_to_watch(home):
    with pytest.raises(InputError, match="--keywords"):
        WatchedSettings(home, None, [], {}, None)


def test_edited_settings_are_taken_up_unless_they_are_broken(home, caplog):
    configure(home, "[topics.a]\n")
    settings = WatchedSettings(home, None, [], {}, "http://127.0.0.1:1/")
    configure(home, "[topics.a]\nscorrer = 1\n")
    with caplog.at_level(logging.ERROR):
        assert list(settings.current().topics) == ["a"]
    assert "Did you mean 'scorer'" in caplog.text
    configure(home, "[topics.a]\n[topics.b]\n")
    assert list(settings.current().topics) == ["a", "b"]
    assert settings.current().reports.url == "http://127.0.0.1:1/"


@pytest.mark.slow
def test_it_prints_each_new_change_and_stops_cleanly(home):
    write_posts(home.inbox("rail") / "a.csv", conversation())
    with watching(home, "--format", "jsonl") as process:
        change = json.loads(process.stdout.readline())
        process.terminate()
        rest, said = process.communicate(timeout=600)
    assert (process.returncode, "Traceback" in said) == (0, False)
    printed = [change["change_id"], *(json.loads(line)["change_id"] for line in rest.splitlines())]
    assert printed == [name for (name,) in ask(home, "SELECT change_id FROM changes ORDER BY started_at")]
    assert ask(home, "SELECT DISTINCT status FROM runs") == [("succeeded",)]
    assert list(home.locks.glob("command*")) == []


def test_a_history_from_an_earlier_release_is_published_again_before_the_first_look(home):
    run_rows(home, conversation(), bin="1m")
    changes = ask(home, "SELECT change_id FROM changes ORDER BY started_at")
    home.history.chmod(0o644)
    with duckdb.connect(str(home.history)) as con:
        con.execute("DROP TABLE expected; DROP TABLE subjects")
    with closing(keep_watch(home, None, None, 15, View(Stop(), "index.html"))) as snapshots:
        assert [(change["change_id"],) for change in next(snapshots).changes] == changes != []


def test_the_view_shows_rate_mood_subjects_and_changes_as_plain_text_at_any_size(home):
    run_rows(home, conversation(), topic="[bold]rail", bin="5m")
    snapshot = read_snapshot(home, None, 1)
    assert snapshot.topics[0].bin_seconds == 30  # narrower than its own, since the posts fill them
    [(posts, mood)] = ask(
        home,
        """SELECT count(*) / 2, avg(score)
        FROM posts, (SELECT time_bucket(INTERVAL 30 SECOND, watermark) AS until FROM topics)
        WHERE posted_at < until AND posted_at >= until - INTERVAL 2 MINUTE""",
    )
    assert (snapshot.topics[0].rate, snapshot.topics[0].mood) == pytest.approx((posts, mood))
    subject = {
        **snapshot.changes[-1],
        "terms": ["[red]toilets", "\x1b[2J"],
        "share": 0.25,
        "usual_share": 0.01,
    }
    view = View(Stop(), "index.html", snapshot=replace(snapshot, subjects=[subject]), notes=["a warning"])
    shown = screen(view)
    for part in ("[bold]rail", "a minute", "Mood  −0.", "[red]toilets", "25% of posts", "a warning"):
        assert part in shown
    assert snapshot.changes[-1]["headline"][:30] in shown
    assert "\x1b" not in shown
    small = screen(view, 50, 16).splitlines()
    assert len(small) <= 16
    assert "Ctrl-C" in small[-1]
