"""What the report costs beside publishing, and what its pages weigh: `python -m benchmarks.report_pages`."""

import shutil
import tempfile
import time
from pathlib import Path

from pipeline.home import Home
from pipeline.reports import links, write_reports
from pipeline.settings import Settings
from pipeline.warehouse.publishing import publish_history
from pipeline.warehouse.writer import open_warehouse
from tests.reports import histories
from tests.reports.histories import DAY, HOUR, START

CHECKS, RUNS = 20, 30


def add_generated(con, name: str, days: int, posts_a_day: int, changes: int) -> None:
    end = START + days * DAY
    histories.add_topic(con, name, (START, end, days * posts_a_day, 0.1), bin_seconds=60)
    histories.add_expected(con, name, START, end, 3600, posts_a_day / 24, 0.1)
    starts = {f"c{number}": START + (number + 0.5) * (end - START) / changes for number in range(changes)}
    terms = [f"word{number}" for number in range(15)]
    rows = (histories.change(key, at, f"Story {key}", terms, 3 * HOUR) for key, at in starts.items())
    histories.add_changes(con, name, *rows)
    con.execute(
        """
        INSERT INTO quotes BY NAME
        SELECT topic, change_id, rank, started_at AS posted_at, rank AS text_key, 'ann' AS author,
            0.1 AS score, repeat('some words ', 20) AS text, 'https://posts.example/1' AS url
        FROM changes, range(1, 21) AS ranks(rank)
        WHERE topic = $topic
        """,
        {"topic": name},
    )
    con.execute(
        """
        INSERT INTO quality_checks BY NAME
        SELECT $topic AS topic, 'run' || run AS run_id, 'batch' AS suite, 'check' || number AS expectation,
            to_timestamp(run * 15) AS checked_at, 'warning' AS severity, 'passed' AS status,
            'little' AS observed, 'little' AS expected, '' AS advice
        FROM range($checks) AS checks(number), range($runs) AS runs(run)
        """,
        {"topic": name, "checks": CHECKS, "runs": RUNS},
    )


def cpu_seconds(work) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def measure(folder: Path, label: str, topics: int, **size: int) -> None:
    home = Home.locate(folder)
    with open_warehouse(home) as con:
        for number in range(topics):
            add_generated(con, f"t{number}", **size)
        publishing = cpu_seconds(lambda: publish_history(con, home))
    write_reports(home, Settings())
    for page in ("index", "quality"):  # what new posts make stale; the archive stays
        for path in home.reports.glob(f"topics/*/{page}.html"):
            path.unlink()
    writing = cpu_seconds(lambda: write_reports(home, Settings()))
    page, index = (
        path.stat().st_size // 1000 for path in (links.topic_page(home, "t0"), home.reports / "index.html")
    )
    print(f"| {label} | {1000 * writing / topics:.0f} | {writing / publishing:.1f} | {page} | {index} |")
    shutil.rmtree(folder)


def main() -> None:
    print("| History | CPU ms a topic | Times the CPU of publishing | Topic's page, kB | Index, kB |")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "home"
        measure(folder, "100 topics of two weeks, 3 changes each", 100, days=14, posts_a_day=200, changes=3)
        measure(folder, "One topic of three years, 78 changes", 1, days=1095, posts_a_day=50, changes=78)


if __name__ == "__main__":
    main()
