"""Today's detectors learn from the posts of a 1.0 home, and take over at its watermark."""

from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest

from tests.alerts.webhook import Webhook
from tests.releases.make_fixture import DAYS
from tests.releases.test_releases import unpack
from tests.stages.support import START, ask, conversation, run_hourly, run_recompute, write_posts

CHANGES = "SELECT change_id, started_at, direction, summary FROM changes WHERE topic = 'trains' ORDER BY 2"


@pytest.mark.slow
def test_the_seam_is_no_change_and_recompute_redoes_the_past(tmp_path, monkeypatch):
    home, seam = unpack(Path(__file__).parent / "1.0.0", tmp_path), START + timedelta(days=DAYS)
    monkeypatch.setattr("pipeline.clock.now", lambda: seam + timedelta(hours=30))
    with closing(Webhook()) as hook, home.settings.open("a") as settings:
        print(
            f'\n[[topics.trains.alerts]]\nurl = "{hook.address}"\nevents = ["change"]',
            file=settings,
            flush=True,
        )
        run_hourly(home, "opened")
        [turn] = ask(home, CHANGES)

        sour = conversation(minutes=(DAYS + 1) * 1440, rate=1, turn=0, seed=1)[::4]
        still_sour = [row for row in sour if row[1] >= seam.isoformat()]
        write_posts(home.inbox("trains") / "2.csv", still_sour)
        run_hourly(home, "carried on")
        assert (ask(home, CHANGES), hook.messages) == ([turn], [])

        crowd = conversation(minutes=30, rate=5, turn=0, start=seam + timedelta(days=1), seed=2)
        write_posts(home.inbox("trains") / "3.csv", crowd)
        run_hourly(home, "a burst")
        kept, burst = ask(home, CHANGES)
        assert (kept, len(hook.messages)) == (turn, 1)

        run_recompute(home, "trains")
        redone, again = ask(home, CHANGES)
        assert (again, len(hook.messages)) == (burst, 1)
    assert redone != turn
    assert abs(redone[1] - turn[1]) < timedelta(hours=2)
