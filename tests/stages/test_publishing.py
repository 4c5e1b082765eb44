"""A history that starts from settled bins equals one that is written whole."""

import shutil
from datetime import timedelta

import duckdb
import pytest

from pipeline.home import Home
from pipeline.warehouse import publishing, settled
from pipeline.warehouse.writer import open_warehouse
from tests.stages.support import START, ask, conversation, files_holding, one, run_rows

pytestmark = pytest.mark.slow

TABLES = [*settled.GROWING_TABLES, "bins", "topics", "posts", "changes"]


def on_day(day, seed=None):
    return conversation(
        minutes=30, rate=4, start=START + timedelta(days=day), seed=day if seed is None else seed
    )


def contents(home):
    return {name: ask(home, f"FROM {name} ORDER BY ALL") for name in TABLES}


def publish(home, *statements):
    with open_warehouse(home) as con:
        for statement in statements:
            con.execute(statement)
        publishing.publish_history(con, home)


@pytest.fixture(scope="module")
def four_days(tmp_path_factory):
    home = Home(tmp_path_factory.mktemp("four-days") / "home")
    run_rows(home, [row for day in range(4) for row in on_day(day)], bin="1m")
    run_rows(home, on_day(0)[:5], topic="small")
    return home


@pytest.fixture
def cached(four_days, home, monkeypatch):
    monkeypatch.setattr(settled, "LEAST_A_TOPIC", 50)
    monkeypatch.setattr(settled, "LEAST_IN_ALL", 50)
    shutil.copytree(four_days.path, home.path)
    publish(home)
    assert contents(home) == contents(four_days)
    return home


def cache(home):
    return sorted(path.name for path in home.path.glob("cache/settled/*"))


def assert_as_if_written_whole(home):
    published = contents(home)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(settled, "LEAST_IN_ALL", float("inf"))
        shutil.rmtree(home.path / "cache")
        publish(home)
    assert published == contents(home)


def test_new_posts_leave_the_settled_bins_alone_and_late_ones_renew_them(cached):
    before = cache(cached)
    assert [name.partition(".")[2] for name in before] == ["duckdb", "spare"]
    run_rows(cached, conversation(minutes=5, start=START + timedelta(days=3, minutes=30), seed=8))
    assert cache(cached) == before
    run_rows(cached, on_day(0, seed=9))
    assert not set(cache(cached)) & set(before)
    assert one(cached, "SELECT sum(posts) FROM bins WHERE topic = 'default'") == 5 * 120 + 60
    assert_as_if_written_whole(cached)


@pytest.mark.parametrize("harm", ["expired bins", "damaged cache"])
def test_a_cache_that_no_longer_fits_is_written_again(cached, harm):
    if harm == "damaged cache":
        for path in cached.path.glob("cache/settled/*"):
            path.write_bytes(b"\0" * 20_000)
        publish(cached)
    else:
        publish(cached, f"DELETE FROM bins WHERE bin_start < '{START + timedelta(hours=1)}'")
    assert_as_if_written_whole(cached)


def test_a_reader_keeps_its_history_and_an_old_one_keeps_no_erased_text(cached):
    with duckdb.connect(str(cached.history), read_only=True) as analyst:
        publish(cached, "UPDATE posts SET text = 'zqxjk' || text")
        assert analyst.execute("SELECT count(*) FROM posts WHERE text NOT LIKE 'zqxjk%'").fetchall() == [
            (485,)
        ]
    publish(cached)
    assert files_holding(cached, "zqxjk") != []
    publish(cached, "UPDATE posts SET text = NULL")
    settled_file, spare = sorted(cached.path.glob("cache/settled/*"))
    assert spare.read_bytes() == settled_file.read_bytes()
    assert [path for path in files_holding(cached, "zqxjk") if "warehouse" not in str(path)] == []


def test_posts_holds_each_topics_newest_to_the_bin(four_days, home, monkeypatch):
    monkeypatch.setattr(publishing, "POSTS_A_TOPIC", 150)
    shutil.copytree(four_days.path, home.path)
    publish(home)
    [(_, newest, since), (_, small, _)] = ask(
        home, "SELECT topic, count(*), date_trunc('minute', min(posted_at)) FROM posts GROUP BY 1 ORDER BY 1"
    )
    later = one(home, f"SELECT sum(posts) FROM bins WHERE topic = 'default' AND bin_start > '{since}'")
    assert later < 150 <= newest
    assert small == 5
