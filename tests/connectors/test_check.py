import json

from tests.alerts.webhook import Webhook
from tests.connectors.homes import source_of, write_settings
from tests.connectors.networks import CREDENTIALS, PAGED, SECRET, Bluesky, Feed, X


def statuses(result):
    return [(row["part"], row["status"]) for row in json.loads(result.stdout)]


def test_check_tries_everything_cheaply_and_loads_nothing(serve, moodshift, tmp_path):
    servers, hook = [serve(network) for network in (*PAGED, Feed)], serve(Webhook)
    for server in servers:
        server.chatter(300, minutes=50)
    home = write_settings(tmp_path, sources=map(source_of, servers), alerts=[{"url": hook.address}])
    (home / "inbox/tea").mkdir(parents=True)
    (home / "inbox/tea/posts.csv").write_text("time,text\n2025-03-04T12:00:00Z,nice tea\n")
    result = moodshift("check", "--format", "json", env=CREDENTIALS)
    assert result.returncode == 0, result.stdout + result.stderr
    parts = ["settings", "staging", "scorer", "inbox", "file", *["source"] * 6, "alert"]
    assert statuses(result) == [(part, "ok") for part in parts]
    assert [len(server.listings()) for server in servers] == [1] * 6
    assert (servers[2].billed, hook.calls) == (10, [])
    assert {path.name for path in home.iterdir()} == {"moodshift.toml", "inbox", "sessions"}
    assert SECRET not in result.stdout + result.stderr


def test_a_failing_source_exits_with_1_and_the_rest_are_tried(serve, moodshift, tmp_path):
    down, up, hook = serve(Bluesky), serve(X), serve(Webhook)
    down.down = True
    write_settings(tmp_path, sources=map(source_of, (down, up)), alerts=[{"url": hook.address}])
    result = moodshift("check", "--send", "--format", "json", env=CREDENTIALS)
    assert result.returncode == 1 and "HTTP 503" in result.stdout
    assert statuses(result)[-3:] == [("source", "failed"), ("source", "ok"), ("alert", "ok")]
    assert hook.titles() == ["tea: a test"]


def test_bad_settings_exit_with_2(moodshift, tmp_path):
    alerts = [{"url": f"slak://{SECRET}"}, {"url_env": "UNSET_ALERT_URL"}]
    home = write_settings(tmp_path, 'words_file = "absent.csv"', alerts=alerts)
    (home / "inbox/tea").mkdir(parents=True)
    (home / "inbox/tea/untimed.csv").write_text("text,author\nnice tea,me\n")
    result = moodshift("check", "--format", "json")
    assert result.returncode == 2 and SECRET not in result.stdout + result.stderr
    assert [part for part, status in statuses(result) if status == "failed"] == [
        "scorer",
        "file",
        "alert",
        "alert",
    ]
    assert "absent.csv" in result.stdout and "UNSET_ALERT_URL is not set" in result.stdout

    write_settings(tmp_path, sources=[{"type": "x", "qeury": "tea"}])
    result = moodshift("check")
    assert result.returncode == 2 and "line 5" in result.stderr and "'query'" in result.stderr
