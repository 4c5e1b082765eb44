"""A post that is stored already counts once, however it was read then."""

import json
import lzma
from datetime import timedelta

import pytest

from pipeline.home import Home
from pipeline.sources import inbox
from tests.sources.loaded_by_1_0.make_home import HERE, TOPICS, deliver, load
from tests.sources.platforms import START
from tests.sources.reading import CASES, read
from tests.stages.support import ask, one, run_files

pytestmark = pytest.mark.slow


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setattr(inbox, "SETTLE_SECONDS", 0)
    home = Home(tmp_path)
    home.warehouse.write_bytes(lzma.decompress((HERE / "warehouse.duckdb.xz").read_bytes()))
    return home


def test_a_file_that_1_0_loaded_is_not_doubled(home, caplog):
    deliver(home)
    load(home, "again")
    stored = "SELECT topic, stored FROM batches WHERE run_id = '{}'"
    then, now = (dict(ask(home, stored.format(run_id))) for run_id in ("first", "again"))
    assert then.keys() == now.keys() == TOPICS.keys()
    assert all(then.values())
    # Only the posts that 1.0 dropped or rejected are new.
    assert {topic: count for topic, count in now.items() if count} == {
        "bluesky_wrapped": 1,
        "nested_replies": 1,
        "whatsapp_android": 1,
        "zeeschuimer_tiktok": 2,
    }
    assert "stored as Moodshift 1.0 read them" in caplog.text


def test_unloading_lets_the_file_be_read_anew_and_a_forgotten_post_stays_out(home, moodshift):
    deliver(home)
    assert moodshift("forget", "--home", home.path, "--post", "h0").returncode == 0
    run_files(home, CASES / "html_in_text.csv", topic="html_in_text")
    assert ask(home, "SELECT post_id FROM posts WHERE text LIKE 'It is not%' ORDER BY 1") == [
        ("h1",),
        ("h2",),
    ]

    topic, file = "telegram_local_time", CASES / "telegram_local_time.json"
    [(batch,)] = ask(home, f"SELECT batch_id FROM batches WHERE topic = '{topic}'")
    assert moodshift("unload", batch, "--home", home.path, "--topic", topic, "--yes").returncode == 0
    run_files(home, file, topic=topic)
    times = ask(home, f"SELECT posted_at FROM posts WHERE topic = '{topic}' ORDER BY 1")
    assert times == read(file).posts.select("time").rows()


def test_rounded_times_make_no_change_and_a_later_collection_adds_nothing(tmp_path):
    home, file = Home(tmp_path / "home"), CASES / "youtube_rounded_times.jsonl"
    comments = [json.loads(line) for line in file.read_text().splitlines()]
    for name, later in (("first.jsonl", timedelta()), ("second.jsonl", timedelta(hours=17))):
        moved = (
            c | {"cid": f"{c['cid']}AaABAg", "time_parsed": c["time_parsed"] + later.total_seconds()}
            for c in comments
        )
        (tmp_path / name).write_text("\n".join(map(json.dumps, moved)))
        run_files(home, tmp_path / name)
    assert ask(home, "SELECT stored, duplicate FROM batches ORDER BY loaded_at") == [(1800, 0), (0, 1800)]
    assert one(home, "SELECT max(posted_at) FROM posts") < START + timedelta(minutes=1)
    assert one(home, "SELECT count(*) FROM changes") == 0
