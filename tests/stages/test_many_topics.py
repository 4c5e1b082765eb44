"""With many topics, the stages work on several at once."""

import shutil
import threading

import pytest

from pipeline import monitor
from pipeline.cli.running import carry_out_run
from pipeline.errors import MoodshiftError
from pipeline.home import Home
from pipeline.loading.storing import BatchLoad
from pipeline.settings import load_settings
from pipeline.stages import in_process
from pipeline.warehouse import side_by_side
from tests.stages.support import ask, configure, conversation, results, write_posts

TOPICS = [f"line{number}" for number in range(side_by_side.FEWEST + 1)]
RECORDS = (
    "SELECT topic, source, status, stored, duplicate FROM batches",
    "SELECT topic, expectation, success, observed FROM quality_checks WHERE expectation <> 'freshness'",
    "SELECT topic, stage, message FROM problems",
    "FROM posts",
)


def test_the_history_is_that_of_one_topic_at_a_time_and_a_failure_stays_its_topics_own(
    home, tmp_path, monkeypatch
):
    configure(home, "".join(f'[topics.{name}]\nbin = "1m"\n' for name in TOPICS))
    for seed, name in enumerate(TOPICS):
        write_posts(home.inbox(name) / "a.csv", conversation(minutes=120, turn=90, seed=seed))
    write_posts(home.inbox("line0") / "b.csv", conversation(minutes=120, turn=90)[1000:])
    (home.inbox("line1") / "b.csv").write_text("no,posts\nare,here\n")
    in_turn = Home(shutil.copytree(home.path, tmp_path / "in turn"))
    threads, advance, load = {}, monitor.advance, BatchLoad.run

    def advancing(con, topic, since):
        threads["analyse", topic.name] = threading.current_thread()
        moment = advance(con, topic, since)
        if topic.name == "line2":
            raise MoodshiftError("it broke")
        return moment

    def loading(self, validator):
        threads["load", self.order.topic] = threading.current_thread()
        load(self, validator)

    def run(place):
        with pytest.raises(MoodshiftError, match=r"(?s)line1: .*b\.csv.*line2: it broke$"):
            carry_out_run(place, load_settings(place), None, "command", in_process.pull_and_analyse)
        return results(place), [ask(place, f"{query} ORDER BY ALL") for query in RECORDS]

    monkeypatch.setattr(monitor, "advance", advancing)
    monkeypatch.setattr(BatchLoad, "run", loading)
    together = run(home)
    alone = {work for work, thread in threads.items() if thread is threading.current_thread()}
    assert alone == {("load", "line1"), ("analyse", "line2")}
    assert {change[0] for change in together[0]["changes"]} == set(TOPICS) - {"line2"}

    for module in (side_by_side, in_process):
        monkeypatch.setattr(module, "FEWEST", 1000)
    assert run(in_turn) == together
