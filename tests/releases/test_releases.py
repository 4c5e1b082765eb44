"""Every released home opens whole, and carries on."""

import json
import lzma
import shutil
from datetime import timedelta
from pathlib import Path

import pytest

from pipeline import stages
from pipeline.home import Home
from pipeline.warehouse import migrations
from pipeline.warehouse.writer import open_warehouse
from tests.releases.make_fixture import DAYS, kept, trains
from tests.stages.support import START, ask, conversation, one, run_hourly, write_posts

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/warehouse.duckdb.xz"))


def unpack(release, folder):
    shutil.copy(release / "moodshift.toml", folder)
    (folder / "warehouse.duckdb").write_bytes(lzma.decompress((release / "warehouse.duckdb.xz").read_bytes()))
    return Home(folder)


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_released_home_opens_whole_and_carries_on(release, tmp_path):
    home, recorded = unpack(release, tmp_path), json.loads((release / "history.json").read_text())
    run_hourly(home, "opened")
    assert kept(home, recorded) == recorded
    assert all(recorded.values())

    happier = conversation(minutes=1440, rate=1, turn=9999, start=START + timedelta(days=DAYS), seed=1)[::4]
    write_posts(home.inbox("trains") / "2.csv", [*trains()[-100:], *happier])
    write_posts(home.inbox("private") / "2.csv", conversation(60, start=START + timedelta(hours=28), seed=1))
    run_hourly(home, "carried on")
    assert ask(home, "SELECT stored, duplicate FROM batches WHERE run_id = 'carried on' ORDER BY topic") == [
        (720, 0),
        (360, 100),
    ]
    assert one(home, "SELECT arg_max(direction, started_at) FROM detections WHERE topic = 'trains'") == "up"

    stages.begin(home, "night", "nightly")
    for step in (stages.review, stages.publish, stages.finish):
        step(home, "night")
    assert one(home, "SELECT sum(days) FROM states") == sum(days for *_, days in recorded["states"]) + 1


def test_a_migration_applies_wholly_or_not_at_all(tmp_path, monkeypatch):
    home, released = unpack(RELEASES[0], tmp_path), migrations.FORMAT_VERSION
    scripts = {"migrations/next": "ALTER TABLE posts ADD COLUMN extra INTEGER; SELECT error('halfway')"}
    read_sql = migrations.sql
    monkeypatch.setattr(migrations, "sql", lambda name: scripts.get(name) or read_sql(name))
    monkeypatch.setitem(migrations.MIGRATIONS, released + 1, "next")
    monkeypatch.setattr(migrations, "FORMAT_VERSION", released + 1)
    with pytest.raises(Exception, match="halfway"), open_warehouse(home):
        pass
    scripts["migrations/next"] = "ALTER TABLE posts ADD COLUMN extra INTEGER"
    with open_warehouse(home) as con:
        assert migrations.stored_version(con) == released + 1
        assert con.execute("SELECT count(*) > 0, count(extra) FROM posts").fetchall() == [(True, 0)]
