"""Scorers through the stages: models, columns, languages, and the edition that a topic keeps."""

import json
import subprocess
import sys
from datetime import timedelta

import pytest

from pipeline import stages
from pipeline.errors import InputError, MoodshiftError
from pipeline.scoring.neural import pretrained
from pipeline.settings import make_topic
from pipeline.stages import scoring
from tests.releases.make_fixture import DAYS
from tests.releases.test_releases import RELEASES, unpack
from tests.scoring.tiny_model import write_tiny_model
from tests.stages.support import (
    START,
    ask,
    configure,
    conversation,
    one,
    run_hourly,
    run_recompute,
    run_rows,
    write_posts,
)

ROWS = conversation(minutes=20, rate=2, turn=10)
STARRED = ("id", "time", "text", "Stars")
REVIEWS = [
    ("1", "2025-03-14T10:00Z", "I love this train", "1"),
    ("2", "2025-03-14T10:01Z", "", "5"),
    ("3", "2025-03-14T10:02Z", "I hate this delay", ""),
]
SPANISH = [(*row[:3], f"El pedido llegó tarde otra vez y nadie contesta {row[0]}") for row in ROWS]
SCORES = "SELECT score FROM posts ORDER BY posted_at"


@pytest.fixture
def with_model(home):
    """A home whose topic is scored by a model in a folder, with a file waiting."""
    configure(home, '[topics.trains]\nscorer = "hf:model"\n')
    write_tiny_model(home.path / "model")
    write_posts(home.inbox("trains") / "1.csv", ROWS)
    return home


@pytest.mark.slow
def test_neural_scores_a_topic_and_records_its_revision(home, neural):
    run_rows(home, SPANISH, scorer=neural, lang="any")
    assert one(home, "SELECT max(score) FROM posts") < 0
    assert one(home, "SELECT model_revision FROM topics").startswith("e8f8c211226b+")


@pytest.mark.slow
def test_the_writer_loads_no_model(with_model):
    """Every step but `score` runs in a process that cannot import the runtime."""
    program = """
import json, sys
from pathlib import Path
from pipeline import stages
from pipeline.home import Home
sys.modules["onnxruntime"] = sys.modules["tokenizers"] = None
home = Home(Path(sys.argv[1]))
def scored_elsewhere(jobs):
    print(json.dumps(jobs), flush=True)
    input()
def end(run):
    for step in (stages.analyse, stages.publish, stages.finish):
        step(home, run)
scored_elsewhere(stages.regroup(stages.pull(home, job) for job in stages.plan(home, "a", "hourly")))
stages.load(home, "a")
end("a")
scored_elsewhere([])
stages.begin(home, "b", "recompute")
scored_elsewhere(stages.stage_texts(home, "b", "trains"))
stages.recompute(home, "b", "trains")
end("b")
"""
    command, pipe = [sys.executable, "-c", program, with_model.path], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as writer:
        for line in writer.stdout:
            for job in (jobs := json.loads(line)):
                stages.score(with_model, job)
            if not jobs:
                before = ask(with_model, SCORES)
                write_tiny_model(with_model.path / "model", sureness=1)
            print(file=writer.stdin, flush=True)
    assert writer.returncode == 0
    assert len(before) == len(ROWS)
    assert one(with_model, "SELECT max(score) FROM posts") < max(before)[0]
    assert not list(with_model.staging.rglob("*.parquet"))


def test_two_revisions_of_a_model_are_never_mixed(with_model):
    run_hourly(with_model, "first")
    revision = one(with_model, "SELECT model_revision FROM topics")
    write_tiny_model(with_model.path / "model", sureness=1)
    with pytest.raises(InputError, match=r"scorer is another model.*moodshift recompute"):
        run_hourly(with_model, "second")
    run_recompute(with_model)
    assert one(with_model, "SELECT model_revision FROM topics") != revision


@pytest.mark.slow
def test_a_topic_stays_at_its_revision_when_the_hub_moves_on(home, distilbert, monkeypatch):
    run_rows(home, ROWS[:2], scorer=distilbert)
    monkeypatch.setattr(pretrained, "_commit", lambda name, revision: "0" * 40)
    run_rows(home, ROWS[:4])
    assert one(home, "SELECT count(score) FROM posts") == 4


def test_a_recompute_runs_no_model_for_scores_that_still_hold(with_model, monkeypatch):
    run_hourly(with_model, "first")
    before = ask(with_model, SCORES)
    monkeypatch.setattr(pretrained.Pretrained, "_shares", lambda *_: pytest.fail("a post was scored again"))
    run_recompute(with_model, bin="5m")
    assert ask(with_model, SCORES) == before


def test_a_batch_waits_for_a_missing_extra(with_model, monkeypatch):
    with monkeypatch.context() as bare:
        bare.delattr("pipeline.scoring.neural.bert_family", raising=False)
        for module in ("bert_family", "tokenizer"):
            bare.delitem(sys.modules, f"pipeline.scoring.neural.{module}", raising=False)
        bare.setitem(sys.modules, "tokenizers", None)
        with pytest.raises(MoodshiftError, match=r"needs the package tokenizers.*\[neural\]"):
            run_hourly(with_model, "without")
    run_hourly(with_model, "with")
    assert ask(with_model, "SELECT status, stored FROM batches ORDER BY loaded_at") == [
        ("failed", 0),
        ("loaded", len(ROWS)),
    ]


@pytest.mark.slow
def test_a_failed_download_is_a_plain_message_and_the_file_waits(moodshift, home, tmp_path):
    configure(home, '[topics.trains]\nscorer = "neural"\n')
    write_posts(home.inbox("trains") / "1.csv", ROWS)
    result = moodshift("run", env={"HF_HUB_OFFLINE": "1", "HF_HUB_CACHE": str(tmp_path / "empty")})
    assert result.returncode == 1
    assert "could not be downloaded" in result.stderr
    assert "MOODSHIFT_NEURAL_BASE" in result.stderr
    assert "Traceback" not in result.stderr
    assert len(stages.plan(home, "next", "hourly")) == 1


def test_a_column_scores_a_topic_and_outlives_a_recompute(home):
    run_rows(home, REVIEWS, STARRED, scorer="column:stars")
    assert ask(home, SCORES) == [(-1,), (1,), (None,)]
    run_recompute(home, exclude=["love"])
    run_recompute(home, exclude=[])
    assert ask(home, SCORES) == [(-1,), (1,), (None,)]

    run_recompute(home, scorer="social")
    love, stars_alone, hate = (score for (score,) in ask(home, SCORES))
    assert hate < 0 < love
    assert stars_alone is None
    with pytest.raises(InputError, match="was not stored with its posts"):
        run_recompute(home, scorer="column:stars")


def test_a_column_that_is_absent_or_off_its_scale_is_bad_input(home):
    with pytest.raises(InputError, match="Stars"):
        run_rows(home, REVIEWS, STARRED, scorer="column:star")
    with pytest.raises(InputError, match="not from 0 to 1"):
        run_rows(home, REVIEWS, STARRED, scorer="column:Stars:0..1")
    with pytest.raises(InputError, match="live sources"):
        make_topic({"name": "t", "scorer": "column:x", "keywords": ["a"], "sources": [{"type": "jetstream"}]})


@pytest.mark.slow
def test_the_score_command_reads_a_column(moodshift, tmp_path):
    path = write_posts(tmp_path / "reviews.csv", REVIEWS, STARRED)
    result = moodshift("score", path, "--scorer", "column:Stars", "--format", "json")
    assert [row["label"] for row in json.loads(result.stdout)] == ["negative", "positive", None]


@pytest.mark.parametrize(
    ("rows", "flags", "advice"),
    [
        (
            SPANISH,
            {},
            "(mostly Spanish), and are filtered out. To score them, use --lang any --scorer neural",
        ),
        (SPANISH, {"lang": "any"}, "all that social reads. To score them, use --scorer neural"),
        (ROWS + SPANISH, {"keywords": ["stop"]}, None),
    ],
)
def test_posts_in_another_language_bring_advice(home, caplog, monkeypatch, rows, flags, advice):
    monkeypatch.setattr(scoring, "_advised_topics", set())
    run_rows(home, rows, **flags)
    assert advice in caplog.text if advice else "To score them" not in caplog.text


@pytest.mark.slow
def test_a_topic_of_1_0_keeps_its_rules_until_all_of_it_is_recomputed(tmp_path):
    home, time = unpack(RELEASES[0], tmp_path), (START + timedelta(days=DAYS)).isoformat()
    for topic in ("trains", "private"):
        write_posts(home.inbox(topic) / "2.csv", [("k", time, "ann", "Kindly improve your service")])
    newest = "SELECT arg_max(score, bin_start) FROM bins WHERE topic = '{}' AND posts > 0"
    run_hourly(home, "upgraded")
    assert one(home, newest.format("trains")) == pytest.approx(0.73, abs=0.01)

    run_recompute(home, "trains", since=time)
    assert one(home, newest.format("trains")) == pytest.approx(0.73, abs=0.01)
    run_recompute(home, "private")  # its texts are gone, so it cannot move on
    run_hourly(home, "carried on")
    run_recompute(home, "trains")
    assert one(home, newest.format("trains")) <= 0
