"""Staging on S3, against moto on loopback."""

import json
import logging
import sys
from types import SimpleNamespace

import boto3
import pytest
import s3fs
from moto.server import ThreadedMotoServer

from pipeline.cli.check import check
from pipeline.cli.options import Format
from pipeline.errors import InputError
from pipeline.home import Home
from tests.stages.support import configure, conversation, results, run_files, run_hourly, write_posts

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def endpoint():
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    server.start()
    yield "http://{}:{}".format(*server.get_host_and_port())
    server.stop()


@pytest.fixture
def store(endpoint, monkeypatch, tmp_path):
    """A store with the one bucket `tea`. Nothing looks for keys anywhere but in these variables."""
    for name in ("AWS_PROFILE", "AWS_SESSION_TOKEN", "AWS_WEB_IDENTITY_TOKEN_FILE", "AWS_ENDPOINT_URL_S3"):
        monkeypatch.delenv(name, raising=False)
    for kind in ("RELATIVE", "FULL"):
        monkeypatch.delenv(f"AWS_CONTAINER_CREDENTIALS_{kind}_URI", raising=False)
    for name, value in {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ACCESS_KEY_ID": "key",
        "AWS_SECRET_ACCESS_KEY": "secret",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_SHARED_CREDENTIALS_FILE": str(tmp_path / "none"),
        "AWS_CONFIG_FILE": str(tmp_path / "none"),
        "no_proxy": "127.0.0.1",
    }.items():
        monkeypatch.setenv(name, value)
    s3fs.S3FileSystem.clear_instance_cache()
    client = boto3.Session().client("s3")
    client.create_bucket(Bucket="tea")
    return client


def contents(store):
    return {
        bucket["Name"]: [
            item["Key"] for item in store.list_objects_v2(Bucket=bucket["Name"]).get("Contents", [])
        ]
        for bucket in store.list_buckets()["Buckets"]
    }


def stage_on(home, location):
    configure(home, f'staging = "{location}"\n[topics.default]\n')


def checked(capsys):
    """What `moodshift check` says of staging."""
    [row] = [row for row in json.loads(capsys.readouterr().out) if row["part"] == "staging"]
    return row["status"], row["detail"]


@pytest.mark.slow
def test_the_dags_stages_give_on_s3_what_they_give_on_disk(store, home, tmp_path, monkeypatch):
    monkeypatch.setenv("MOODSHIFT_PART_ROWS", "500")
    stage_on(home, "s3://tea/moodshift")
    path = write_posts(home.inbox("default") / "posts.csv", conversation(minutes=100, turn=70))
    staged = []
    run_hourly(home, "one", before_load=lambda: staged.extend(contents(store)["tea"]))
    assert sum("/scored-" in key for key in staged) == 3
    assert contents(store) == {"tea": []} and not home.staging.exists()
    on_disk = Home(tmp_path / "other")
    run_files(on_disk, path)
    assert results(home) == results(on_disk) and results(home)["bins"]


def test_check_writes_reads_and_deletes_a_probe(store, home, capsys):
    stage_on(home, "s3://tea")
    check(home.path, format=Format.json)
    assert checked(capsys) == ("ok", "A file was written, read and deleted.")
    assert contents(store) == {"tea": []}


@pytest.mark.parametrize(
    ("mistake", "complaint"),
    [("bucket", "bucket does not exist"), ("keys", "AWS_ACCESS_KEY_ID"), ("old", r"moodshift\[s3\]")],
)
def test_a_mistake_is_named_and_makes_no_bucket(store, home, capsys, monkeypatch, mistake, complaint):
    stage_on(home, "s3://tae/moodshift" if mistake == "bucket" else "s3://tea/moodshift")
    if mistake == "keys":
        monkeypatch.delenv("AWS_ACCESS_KEY_ID")
        monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    if mistake == "old":
        monkeypatch.setitem(sys.modules, "s3fs", SimpleNamespace(__version__="0.4.2"))
    with pytest.raises(InputError, match="1 of 4 checks failed"):
        check(home.path, format=Format.json)
    status, detail = checked(capsys)
    assert status == "failed" and complaint.replace("\\", "") in detail
    with pytest.raises(InputError, match=complaint):
        run_files(home, write_posts(home.path / "posts.csv", conversation(minutes=2)))
    assert contents(store) == {"tea": []}
