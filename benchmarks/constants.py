"""How much the results hang on each constant: `python -m benchmarks.constants [DATA_FOLDER]`.

Each constant of the default detectors is moved by a quarter either way, and every file is analysed again.
The last row scores each file with the variant that did best on the other files of its kind.
"""

import sys
import tempfile
from contextlib import ExitStack, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks import defaults, streams
from benchmarks.streams import header, row
from pipeline import monitor
from pipeline.detectors import expected
from pipeline.detectors.subjects import finder, surprise, threshold
from pipeline.evaluation import Tally
from pipeline.home import Home
from pipeline.warehouse.topics import stored_topic
from pipeline.warehouse.writer import open_warehouse

FACTORS = (0.75, 1.25)
OF_SUBJECTS = {
    surprise: ("REACH", "PEOPLE", "CROWD", "COPY", "REPLIES"),
    finder: ("FLOOR", "TOGETHER", "AUDIENCE"),
    threshold: ("ALLOWANCE", "CHANCE", "DOUBLING", "CHURN"),
}


def variants():
    """Each constant's name, whether `burst` depends on it, and what moves it down and up."""
    rules = expected.RULES
    for name, value in rules._asdict().items():
        yield (
            name,
            True,
            [patch.object(expected, "RULES", rules._replace(**{name: value * f})) for f in FACTORS],
        )
    for module, names in OF_SUBJECTS.items():
        for name in names:
            value = getattr(module, name)
            yield name, False, [patch.object(module, name, type(value)(value * f)) for f in FACTORS]


@contextmanager
def loaded(folders):
    """For each folder, a function that finds the changes in its posts afresh."""
    with tempfile.TemporaryDirectory() as homes, ExitStack() as warehouses:
        finders = {}
        for folder in folders:
            home = Path(homes, folder.name)
            streams.changes_in(folder / "posts.csv.gz", home, streams.FLAGS.get(folder.name, ()))
            finders[folder] = partial(analysed, warehouses.enter_context(open_warehouse(Home(home))))
        yield finders


def analysed(con):
    topic = stored_topic(con, "default").settings
    monitor.reset(con, topic, None)
    monitor.advance(con, topic, con.sql("SELECT first_at FROM topics").fetchall()[0][0])
    return con.sql("SELECT epoch(detected_at) AS detected, started_at FROM changes").pl().to_dicts()


def score_stream(folder, find):
    """The events in time. A stream over its budget gets none."""
    changes = find()
    in_time = sum(bool(event.in_time(changes)) for event in streams.counted_events(folder))
    return in_time if len(changes) <= streams.budget(folder) else 0


def pooled(scores):
    return sum(scores, Tally()).f1


def left_out(table, total):
    """`table` has a row of scores for each variant, the defaults first, and a column for each file."""
    files = range(len(table[0]))
    return total([max(table, key=lambda scores: total(scores[:n] + scores[n + 1 :]))[n] for n in files])


def main(data):
    matches, long_ones = (sorted((data / kind).iterdir()) for kind in ("matches", "streams"))
    with loaded([*matches, *long_ones]) as find:
        scorers = {
            "Streams, in time": [partial(score_stream, one, find[one]) for one in long_ones],
            "Matches": [lambda one=one: defaults.score_match(one, find[one]()).f1 for one in matches],
            "Brands": list(defaults.brand_scorers(data).values()),
            "NAB": list(defaults.nab_scorers(data).values()),
        }
        totals = dict(zip(scorers, (sum, np.mean, pooled, pooled), strict=True))
        tables = {kind: [] for kind in scorers}
        header("Constant, a quarter less / more", *scorers)
        for name, moves_burst, patches in [("As they are", True, [nullcontext()]), *variants()]:
            kinds = list(scorers)[: None if moves_burst else 2]
            for moved in patches:
                with moved:
                    for kind in kinds:
                        tables[kind].append([score() for score in scorers[kind]])
            cells = (
                " / ".join(f"{totals[kind](scores):.3g}" for scores in tables[kind][-len(patches) :])
                for kind in kinds
            )
            row(name, *cells)
        row("Chosen on the other files", *(f"{left_out(tables[kind], totals[kind]):.3g}" for kind in scorers))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else streams.DATA)
