from datetime import timedelta

import pytest

from pipeline import alerts, clock
from pipeline.home import Home
from pipeline.settings import Settings
from pipeline.warehouse.session import records
from pipeline.warehouse.writer import open_warehouse
from tests.alerts.webhook import Webhook

EXPLAINED = {"summary", "headline", "importance", "rarity"}


@pytest.fixture
def hook(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server = Webhook()
    yield server
    server.close()


class Desk:
    """A home whose changes are set by the test, as an analysis would set them."""

    def __init__(self, folder, *destinations, name="tea", **settings):
        self.home, self.now = Home(folder), clock.now()
        self.settings = Settings.model_validate({"topics": {name: {"alerts": destinations}}, **settings})
        self.topic = self.settings.topics[name]

    def change(self, change_id, minutes_ago=30, **fields):
        started = self.now - timedelta(minutes=minutes_ago)
        times = dict.fromkeys(("started_at", "detected_at", "before_from", "after_until"), started)
        sizes = {"volume_before": 10, "volume_after": 40, "sentiment_before": 0.1, "sentiment_after": 0.0}
        traits = {
            "horizon": "fast",
            "signal": "volume",
            "direction": "up",
            "status": "final",
            "confidence": 0.9,
        }
        identity = {"topic": self.topic.name, "change_id": change_id, "detectors": ["burst"]}
        return identity | times | sizes | traits | {"summary": f"Summary of {change_id}."} | fields

    def queue(self, *changes):
        """Make `changes` the topic's only ones, and queue their alerts."""
        with open_warehouse(self.home) as con:
            con.execute("CREATE OR REPLACE TABLE changes AS FROM changes LIMIT 0")
            con.execute("CREATE OR REPLACE TABLE explanations AS FROM explanations LIMIT 0")
            for change in changes:
                told = {key: change[key] for key in change.keys() & EXPLAINED}
                insert(con, "changes", {key: value for key, value in change.items() if key not in told})
                insert(con, "explanations", told | {key: change[key] for key in ("topic", "change_id")})
            alerts.queue_changes(con, self.topic, self.settings, self.home)

    def notice(self, kind, key, message="Something is wrong."):
        with open_warehouse(self.home) as con:
            alerts.queue_notice(con, self.topic, kind, key, message)

    def deliver(self):
        return alerts.deliver(self.home, self.settings)

    def run(self, *changes):
        self.queue(*changes)
        return self.deliver()

    def outbox(self):
        with open_warehouse(self.home) as con:
            return records(con, "records/alerts")


def insert(con, table, row):
    con.execute(
        f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})", list(row.values())
    )


@pytest.fixture
def desk(tmp_path, hook):
    """Takes the keys of one alert to the webhook, or several alerts' tables."""

    def make(*destinations, name="tea", settings=None, **keys):
        return Desk(
            tmp_path, *(destinations or [{"url": hook.address, **keys}]), name=name, **(settings or {})
        )

    return make
