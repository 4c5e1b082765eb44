"""Write the warehouse beside this file. Run it with Moodshift 1.0 on the path, and not this release:

PYTHONPATH=CHECKOUT_OF_1_0 python tests/sources/loaded_by_1_0/make_home.py
"""

import lzma
import shutil
import tempfile
import tomllib
from pathlib import Path

from pipeline import stages
from pipeline.home import Home

HERE = Path(__file__).parent
TOPICS = tomllib.loads((HERE / "moodshift.toml").read_text())["topics"]


def deliver(home):
    """Put each topic's file in its inbox. A topic is named after its file, and "-flags" if it has any."""
    shutil.copy(HERE / "moodshift.toml", home.path)
    for topic in TOPICS:
        [file] = (HERE.parent / "cases").glob(topic.removesuffix("-flags") + ".*")
        home.inbox(topic).mkdir(parents=True, exist_ok=True)
        shutil.copy(file, home.inbox(topic))


def load(home, run_id):
    pulled = [stages.pull(home, job) for job in stages.plan(home, run_id, "hourly")]
    for job in stages.regroup(pulled):
        stages.score(home, job)
    for step in (stages.load, stages.publish, stages.finish):
        step(home, run_id)


def main():
    from pipeline.warehouse import backups
    from pipeline.warehouse.writer import warehouse_lock

    with tempfile.TemporaryDirectory() as folder:
        home = Home(Path(folder))
        deliver(home)
        load(home, "first")
        with warehouse_lock(home):
            backups.compact(home, home.warehouse)
        (HERE / "warehouse.duckdb.xz").write_bytes(lzma.compress(home.warehouse.read_bytes()))


if __name__ == "__main__":
    main()
