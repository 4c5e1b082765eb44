"""Results depend on the posts and the settings, not on how the posts arrived. Files go through the stages."""

import random
from datetime import timedelta
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.conversations import START, burst, day_and_night, post_hours, step
from pipeline.cli.running import carry_out_run, with_topic
from pipeline.home import Home
from pipeline.monitor import checkpoints
from pipeline.settings import load_settings
from pipeline.stages import in_process
from pipeline.warehouse.writer import open_warehouse
from tests.stages import support

pytestmark = pytest.mark.slow

RESULTS = ("detections", "changes", "expected", "subjects")
ON_THE_GRID = ("bins", "cusum_curves")
EVERY_KIND = [
    "default",
    {"method": "burst", "signals": ["keyword:awful"]},
    {"method": "ocpd+", "signals": ["negative", "volume"]},
    {"method": "edivisive", "signals": ["volume", "keyword:awful"], "options": {"permutations": 19}},
]
FILLER = [
    f"{first}{second}" for first in ("bal", "cor", "dun", "fel", "gar") for second in ("ton", "by", "ham")
]


def rows_at(hours, turn, subject, seed):
    """The mood turns sour at the hour `turn`, and people talk of a strike for the stretch `subject`."""
    chance = random.Random(seed)

    def text(hour):
        opinion = chance.choice(support.BAD if chance.random() < 0.2 + 0.5 * (hour > turn) else support.GOOD)
        strike = " during the strike" if subject[0] < hour < subject[1] and chance.random() < 0.6 else ""
        return f"{opinion} from {' to '.join(chance.sample(FILLER, 2))}{strike} {chance.randrange(999)}"

    return [
        (
            f"p{number}",
            (START + timedelta(hours=hour)).isoformat(),
            f"rider{chance.randrange(9000)}",
            text(hour),
        )
        for number, hour in enumerate(hours.tolist())
    ]


def busy(seed):
    """Four hours with bursts, a fall, a hole, a subject and a turn of mood, at random times."""
    chance = np.random.default_rng(seed)
    first, second, fall, turn, hole, subject = chance.uniform(0.7, 3.6, 6)
    shapes = burst(first, 6, 0.1), burst(second, 4, 0.2), step(fall, 0.4), lambda h: abs(h - hole) > 0.1
    return rows_at(post_hours(chance, 4, 20, shapes), turn, (subject, subject + 0.2), seed)


def thin(seed):
    """Ten weeks of some forty posts a day, whose first days are far busier."""
    chance = np.random.default_rng(seed)
    surge, rise, turn, subject = chance.uniform(500, 1500, 4)
    shapes = day_and_night, lambda hours: 1 + 59 * (hours < 8), burst(surge, 20, 2), step(rise, 1.8)
    return rows_at(post_hours(chance, 24 * 70, 0.025, shapes), turn, (subject, subject + 30), seed)


def batches(rows, chance, count):
    cuts = [0, *sorted(chance.sample(range(1, len(rows)), count - 1)), len(rows)]
    return [rows[first:last] for first, last in pairwise(cuts)]


def deliver(folder, files, **flags):
    """Each file is pulled, scored, checked, loaded and analysed before the next. Then all is published."""
    home = Home(folder / "home")
    settings, name = with_topic(home, load_settings(home), None, {"lang": "any", **flags}, new=True)

    def work(context):
        for number, rows in enumerate(files):
            in_process.pull_and_analyse(context, [support.write_posts(folder / f"{number}.csv", rows)])

    carry_out_run(home, settings, name, "command", work)
    return home


def published(home, tables=RESULTS + ON_THE_GRID):
    return {name: support.ask(home, f"FROM {name} ORDER BY ALL") for name in tables}


def deliveries(rows, seed):
    chance = random.Random(seed)
    parts = batches(rows, chance, 4)
    return {
        "in order": parts,
        "out of order, and twice": [parts[2], parts[0], parts[3], parts[1], parts[2]],
        "dealt at random": batches(chance.sample(rows, len(rows)), chance, 2),
    }


@pytest.mark.parametrize(
    ("posts", "seed", "flags"),
    [(busy, 1, {"bin": "15s"}), (busy, 2, {"bin": "1m", "detectors": EVERY_KIND}), (thin, 3, {"bin": "1h"})],
    ids=["busy", "every kind of detector", "thin"],
)
def test_any_cut_and_order_gives_the_same_results(tmp_path, posts, seed, flags):
    rows = posts(seed)
    whole = published(deliver(tmp_path / "whole", [rows], **flags))
    assert all(whole.values())
    for name, files in deliveries(rows, seed).items():
        assert published(deliver(tmp_path / name, files, **flags)) == whole, name


def test_the_automatic_bin_follows_the_first_file_and_the_changes_do_not(tmp_path):
    rows = thin(4)
    homes = [
        deliver(tmp_path / name, files)
        for name, files in (("whole", [rows]), ("busy days first", [rows[:210], rows[210:]]))
    ]
    assert len({support.one(home, "SELECT bin_seconds FROM topics") for home in homes}) == 2
    whole, parted = (published(home, RESULTS) for home in homes)
    assert all(whole.values())
    assert whole == parted


def test_where_checkpoints_fall_does_not_matter(tmp_path, monkeypatch):
    rows = busy(5)
    whole = published(deliver(tmp_path / "whole", [rows]))
    monkeypatch.setattr(checkpoints, "MOST_POSTS", 100)
    home = deliver(tmp_path / "chunked", [rows])
    with open_warehouse(home) as con:
        assert len(con.execute("FROM checkpoints").fetchall()) > 2
    assert published(home) == whole


def test_changes_are_known_by_detected_at_and_keep_their_ids(tmp_path):
    rows = busy(1)
    final = dict(
        support.ask(deliver(tmp_path / "whole", [rows]), "SELECT change_id, detected_at FROM changes")
    )
    assert len(final) > 2
    sent = 0
    for detected_at in sorted(final.values()):
        # A file says that a moment has passed by holding a later post.
        upto = 1 + sum(time < detected_at.isoformat() for _, time, _, _ in rows)
        home = deliver(tmp_path / "live", [rows[sent:upto]])
        known, sent = dict(support.ask(home, "SELECT change_id, detected_at FROM changes")), upto
        assert {key: time for key, time in final.items() if time <= detected_at}.items() <= known.items()
        assert known.items() <= final.items()
