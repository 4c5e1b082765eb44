"""What is sent, and that it is sent once."""

import logging
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from filelock import FileLock

from pipeline import alerts, clock
from pipeline.errors import InputError
from pipeline.settings import make_topic
from pipeline.warehouse.writer import open_warehouse
from tests.connectors.networks import SECRET


def summaries(hook):
    return [
        message["message"].split("\n")[0].removeprefix("Summary of ").rstrip(".") for message in hook.messages
    ]


def test_one_alert_a_change_with_its_summary_and_link(desk, hook):
    home = desk(settings={"reports": {"url": "https://reports.example/"}})
    changes = home.change("a", 90), home.change("b", 30, signal="sentiment", direction="down")
    assert home.run(*changes) == home.run(*changes) == []
    assert hook.titles() == ["tea: volume up", "tea: sentiment down"] and summaries(hook) == ["a", "b"]
    assert hook.messages[0]["message"].endswith("\nhttps://reports.example/topics/tea/index.html#change-a")


def test_the_headline_leads_and_the_rarity_is_told(desk, hook):
    home = desk()
    home.run(home.change("a", headline="Add-ons disabled", rarity="the largest in 14 months"))
    assert hook.titles() == ["tea: Add-ons disabled"]
    assert " UTC. The largest in 14 months.\n" in hook.messages[0]["message"]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, ["small", "large", "subject"]),
        ({"min_volume_factor": 9, "min_sentiment_shift": 0.5}, ["subject"]),
        ({"signals": ["volume", "sentiment"]}, ["small", "large"]),
        ({"min_importance": 50}, ["large", "subject"]),
    ],
)
def test_subjects_and_importance(desk, hook, keys, expected):
    home = desk(**keys)
    home.run(
        home.change("small", 300, importance=12),
        home.change("large", 200, importance=900),
        home.change("subject", 100, importance=50, signal="subject", volume_after=10),
    )
    assert summaries(hook) == expected


def test_a_change_is_sent_once_it_has_grown_important(desk, hook):
    home = desk(min_importance=50)
    for importance, sent in ((20, []), (60, ["a"]), (200, ["a"])):
        home.run(home.change("a", importance=importance))
        assert summaries(hook) == sent


def test_a_change_that_takes_in_an_alerted_one_is_not_sent(desk, hook):
    home = desk()
    home.run(home.change("subject", 100, signal="subject"))
    home.run(home.change("burst", 300, after_until=home.now))
    assert summaries(hook) == ["subject"]


def test_a_digest_goes_once_to_those_who_ask(desk, hook):
    home = desk({"url": hook.address, "name": "desk"}, {"url": hook.address, "events": "digest"})
    for week in ("W1", "W1", "W2"):
        with open_warehouse(home.home) as con:
            alerts.queue_digest(con, home.topic, week, "A calm week.", f"https://reports.example/{week}")
        home.deliver()
    assert [(message["title"], message["message"], message["type"]) for message in hook.messages] == [
        ("tea: the week in brief", f"A calm week.\nhttps://reports.example/{week}", "info")
        for week in ("W1", "W2")
    ]


def test_a_webhook_that_fails_twice_gets_the_alert_once(desk, hook, caplog):
    caplog.set_level(logging.DEBUG)
    home = desk()
    hook.faults.extend(["503", "503"])
    failures = [home.run(home.change("a")) for _ in range(5)]
    assert [len(failed) for failed in failures] == [1, 1, 0, 0, 0] and "HTTP 503" in failures[0][0]
    assert summaries(hook) == ["a"] and len(hook.calls) == 3
    assert [(row["status"], row["attempts"], row["error"]) for row in home.outbox()] == [("sent", 3, None)]
    assert SECRET not in f"{failures}{home.outbox()}{caplog.text}{home.settings}"


def test_a_destination_that_is_down_holds_up_no_other(desk, hook, monkeypatch):
    monkeypatch.setenv("TEAM_URL", hook.address)
    closed = type(hook)()
    closed.close()
    home = desk({"url": closed.address, "name": "closed"}, {"url_env": "TEAM_URL"})
    (failure,) = home.run(*(home.change(str(n), 100 * n) for n in range(5)))
    assert "5 of 5 alerts did not reach closed" in failure and "connection failed" in failure
    assert summaries(hook) == ["4", "3", "2", "1", "0"]


def test_an_alert_waits_for_its_variable_to_be_set(desk, hook, monkeypatch):
    home = desk({"url_env": "LATE_URL"})
    assert "LATE_URL is not set" in home.run(home.change("a"))[0]
    monkeypatch.setenv("LATE_URL", hook.address)
    assert home.deliver() == [] and summaries(hook) == ["a"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"signals": "sentiment"}, ["sour", "slight"]),
        ({"directions": ["down"]}, ["lull", "sour"]),
        ({"min_volume_factor": 3}, ["burst", "lull", "sour", "slight"]),
        ({"min_sentiment_shift": 0.2}, ["burst", "lull", "ripple", "sour"]),
        ({"min_confidence": 0.8, "provisional": False}, ["burst", "lull", "sour"]),
        ({"events": ["silent"]}, []),
        ({"max_age": "3h"}, ["slight"]),
    ],
)
def test_filters(desk, hook, keys, expected):
    home = desk(**keys)
    home.run(
        home.change("burst", 500, volume_before=0),
        home.change("lull", 400, direction="down", volume_after=2),
        home.change("ripple", 300, volume_after=15, confidence=0.5),
        home.change("sour", 200, signal="sentiment", direction="down", sentiment_after=-0.4),
        home.change("slight", 100, signal="sentiment", sentiment_after=0.15, status="provisional"),
    )
    assert summaries(hook) == expected


def test_a_destination_listed_twice_hears_once(desk, hook):
    home = desk({"url": hook.address, "signals": "volume"}, {"url": hook.address, "directions": "up"})
    home.run(home.change("a"))
    assert summaries(hook) == ["a"]


def test_old_changes_are_not_news_but_one_detected_late_is(desk, hook):
    home = desk()
    slow = home.change("slow", 4 * 1440, horizon="slow", detected_at=home.now - timedelta(hours=2))
    home.run(home.change("2014", 12 * 365 * 1440), home.change("last week", 7 * 1440), slow)
    assert summaries(hook) == ["slow"]


@pytest.mark.parametrize("schedule", ["2d", "@weekly"])
def test_a_rare_schedule_misses_no_change(desk, hook, schedule):
    home = desk(settings={"schedule": schedule})
    home.run(home.change("a", 47 * 60))
    assert summaries(hook) == ["a"]


def test_a_recomputation_sends_nothing_again(desk, hook):
    home = desk()
    home.run(home.change("a", 60), home.change("b", 55), home.change("slow", 900, horizon="slow"))
    home.run()
    flipped = {"signal": "sentiment", "direction": "down"}
    home.run(
        home.change("a2", 62), home.change("b2", 54, **flipped), home.change("slow2", 720, horizon="slow")
    )
    home.run(home.change("a3", 70), home.change("b", 55), home.change("slow", 900, horizon="slow"))
    assert summaries(hook) == ["slow", "a", "b"]


def test_a_new_change_beside_an_alerted_one_is_sent(desk, hook):
    home = desk()
    home.run(home.change("a", 30))
    home.run(home.change("a", 30), home.change("b", 28))
    home.run(home.change("a", 30), home.change("c", 27, direction="down"))
    assert summaries(hook) == ["a", "b", "c"]


@pytest.mark.parametrize("provisional", [True, False])
def test_a_change_that_turns_final_is_sent_once(desk, hook, provisional):
    home = desk(provisional=provisional)
    home.run(home.change("a", status="provisional"))
    assert len(hook.messages) == provisional
    home.run(home.change("a", status="final"))
    assert ["Provisional" in message["message"] for message in hook.messages] == [provisional]


def test_a_waiting_alert_follows_its_change(desk, hook):
    home = desk()
    home.queue(home.change("gone", 300), home.change("back", 200), home.change("old id", 100))
    home.run(home.change("new id", 101))
    assert summaries(hook) == ["new id"]
    assert sorted(row["status"] for row in home.outbox()) == ["sent", "withdrawn", "withdrawn"]
    home.run(home.change("back", 200), home.change("new id", 101))
    assert summaries(hook) == ["new id", "back"]


def test_an_alert_waits_for_a_week_and_no_longer(desk, hook, monkeypatch):
    home = desk()
    home.queue(home.change("a"))
    monkeypatch.setattr(clock, "now", lambda: home.now + timedelta(days=6))
    home.queue(home.change("a"), home.change("b", -6 * 1440))
    monkeypatch.setattr(clock, "now", lambda: home.now + timedelta(days=8))
    home.run(home.change("a"), home.change("b", -6 * 1440))
    assert summaries(hook) == ["b"] and [row["status"] for row in home.outbox()] == ["expired", "sent"]


def test_a_notice_is_sent_once_a_key(desk, hook):
    home = desk()
    for kind, key in [("blocked", "1"), ("blocked", "1"), ("silent", "1"), ("blocked", "2")]:
        home.notice(kind, key)
        home.deliver()
    assert hook.titles() == ["tea: data was held back", "tea: a source is silent", "tea: data was held back"]
    assert hook.messages[0]["type"] == "warning" and hook.messages[0]["message"].endswith("quality.html")


def test_two_runs_at_once_send_once_and_leave_the_warehouse_free(desk, hook):
    home = desk()
    home.queue(home.change("a", 90), home.change("b"))
    accept, together = hook.answer, threading.Barrier(2)

    def answer_with_the_warehouse_lock(call):
        with FileLock(home.home.locks / "warehouse.lock", timeout=3):
            return accept(call)

    def deliver(_):
        together.wait()
        return home.deliver()

    hook.answer = answer_with_the_warehouse_lock
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(deliver, range(2))) == [[], []]
    assert summaries(hook) == ["a", "b"]


@pytest.mark.slow
def test_a_run_killed_while_sending_loses_nothing_and_repeats_nothing(desk, hook):
    home = desk()
    home.queue(home.change("a", 90), home.change("b", 60), home.change("c"))
    home.home.settings.write_text(f'[[topics.tea.alerts]]\nurl = "{hook.address}"')
    code = (
        "from pipeline import alerts, home, settings\n"
        "place = home.Home.locate()\n"
        "alerts.deliver(place, settings.load_settings(place))"
    )
    hook.fault_kill = lambda call: sender.kill() or hook.fault_503(call)
    hook.faults.extend([None, "kill"])
    sender = subprocess.Popen(
        [sys.executable, "-c", code], env={**os.environ, "MOODSHIFT_HOME": str(home.home.path)}
    )
    assert sender.wait(timeout=120) == -signal.SIGKILL and summaries(hook) == ["a"]
    assert home.deliver() == []
    assert summaries(hook) == ["a", "b", "c"]


def test_a_new_password_is_the_same_destination():
    urls = [f"mailtos://me:{word}@mail.example?to={to}" for word, to in ("aa", "ba", "ab")]
    topic = make_topic({"name": "t", "alerts": [{"url": url} for url in urls]})
    first, second, third = (alert.destination for alert in topic.alerts)
    assert first == second != third
    assert make_topic(topic.model_dump(mode="json")) == topic


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({}, "either url"),
        ({"url": SECRET}, "Apprise URL"),
        ({"url_env": f"slack://{SECRET}"}, "not the secret itself"),
        ({"url_env": "A", "signals": "mood"}, "sentiment, subject, volume"),
        ({"url_env": "A", "max_age": "1y"}, "30d"),
    ],
)
def test_bad_settings(keys, complaint):
    with pytest.raises(InputError, match=complaint) as caught:
        make_topic({"name": "t", "alerts": [keys]})
    assert SECRET not in str(caught.value)
