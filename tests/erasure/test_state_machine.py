"""Seeded walks through all that can be done to a home, checked against a model after every step.

For a longer search: MOODSHIFT_WALKS=40 pytest tests/erasure/test_state_machine.py
"""

import os
import random
from collections import Counter
from contextlib import contextmanager
from copy import deepcopy
from datetime import timedelta

import pytest

from pipeline import clock, stages
from pipeline.clock import EPOCH
from pipeline.errors import MoodshiftError
from pipeline.home import Home
from pipeline.warehouse.backups import list_backups
from pipeline.warehouse.session import connect
from tests.alerts.webhook import Webhook
from tests.erasure.model import Model
from tests.erasure.posts import FIRST_DAY, Row, generate_day
from tests.erasure.support import BLOCKING_CHECK, command, load_afresh, set_clock, traces, warehouse
from tests.stages.support import ask, configure, run_files, run_hourly, run_upkeep, write_posts

pytestmark = pytest.mark.slow

STEPS = [
    *("load", "load", "late", "late", "unload", "unload", "forget", "forget"),
    *("retain", "retain", "block", "restore", "recompute"),
]
# Its walk forgets and expires while the topic is held, restores after that, and goes on once posts have gone.
FIRST_SEED = 58655
FIRST_DAYS = 5
# Days of keep_text, and of keep_posts and keep_bins, as each night tightens them.
LIMITS = [(4, None), (2, 4)]
GO_WITH_BINS = ("bins", "expected", "subjects")
WITHOUT_SUBJECTS = {
    "bins": "* FROM bins WHERE bin_start",
    "rollups": "* FROM rollups WHERE bin_start",
    "gaps": "* FROM gaps WHERE since",
    "expected": "* FROM expected WHERE bin_start",
    "detections": "* EXCLUDE (change_id) FROM detections WHERE signal <> 'subject' AND started_at",
}
FIGURES = WITHOUT_SUBJECTS | {
    "detections": "* FROM detections WHERE started_at",
    "changes": "* EXCLUDE (headline, summary, terms, importance, rarity) FROM changes WHERE started_at",
}
WORDS = {
    "changes": "* FROM changes WHERE started_at",
    "subjects": "* FROM subjects WHERE started_at",
    "explanations": "* FROM explanations WHERE after_until",
    "quotes": "* FROM quotes WHERE posted_at",
}


class Walk:
    def __init__(self, home, seed, monkeypatch, webhook):
        self.home, self.monkeypatch, self.webhook = home, monkeypatch, webhook
        self.chance = random.Random(seed)
        self.days = [generate_day(number, seed) for number in range(FIRST_DAYS + STEPS.count("load"))]
        self.model, self.backups, self.fresh_homes = Model(), {}, {}
        self.files, self.may_go = {}, set()
        self.limits, self.keep_text, self.keep_posts = iter(LIMITS), None, None
        self.blocked_steps, self.runs, self.today = 0, 0, FIRST_DAYS
        self.published = None
        # Compression leaves pieces of words in a file's bytes, and those mean nothing.
        self.traced = {trace for day in self.days for row in day.on_time + day.late for trace in row.traces}
        self.traced |= {day.shared_word for day in self.days}

    def start(self):
        set_clock(self.monkeypatch, FIRST_DAY + timedelta(days=self.today, hours=1))
        self.deliver([row for day in self.days[: self.today] for row in day.on_time])
        with self.backing_up():
            command(self.home, "backup")

    def load(self):
        """The next day, in a file that overlaps the last."""
        self.today += 1
        set_clock(self.monkeypatch, FIRST_DAY + timedelta(days=self.today, hours=1))
        yesterday, today = self.days[self.today - 2 : self.today]
        self.deliver([*yesterday.on_time[150:180], *today.on_time])

    def late(self):
        self.deliver([row for day in self.chance.sample(self.days[: self.today], 3) for row in day.late])

    def unload(self):
        if not (later_loads := list(self.model.loads)[1:]):
            self.load_again()
            later_loads = list(self.model.loads)[1:]
        path = self.chance.choice(later_loads)
        with self.run(refusal="Nothing of it can be taken back") as refused:
            command(self.home, "unload", path, "--yes")
        if refused:
            others = [posts for other, posts in self.model.loads.items() if other != path]
            own = self.model.loads[path].difference(self.model.forgotten, *others)
            assert all(post.time < self.model.frozen_before for post in own)
        else:
            self.model.unload(path)

    def load_again(self):
        day = self.days[self.today - 1]
        self.deliver([*day.on_time, *day.late])

    def forget(self):
        """By author while the text is there. By id otherwise, which includes posts that have yet to come."""
        kept = [day for day in self.days if day.private[0] in self.model.shown]
        day = self.chance.choice([*kept, *self.days[self.today : self.today + 1]] or self.days[-1:])
        by_author = all(map(self.model.has_text, day.private)) and self.chance.random() < 0.7
        # A row that cannot be read can be asked for only once it has come.
        rows = [row for row in day.private if row.is_post or row in self.model.texts]
        named = [("--author", row.author) if by_author else ("--post", row.id) for row in rows]
        with self.run():
            command(self.home, "forget", *(part for option in named for part in option))
        for model in (self.model, *self.backups.values()):
            model.forget(rows, day.reposts if day in kept or day in self.days[self.today :] else ())

    def retain(self):
        self.keep_text, self.keep_posts = next(self.limits)
        # Posts wait for the night after their results have passed the checks.
        is_held = self.blocked_steps or ask(self.home, "FROM held_topics")
        with self.backing_up():
            with self.run():
                run_upkeep(self.home, f"night {self.runs}")
            stages.digest(self.home, "digest")
            self.model.expire_text(clock.now() - timedelta(days=self.keep_text))
            with warehouse(self.home) as con:
                [(expired, frozen)] = con.execute(
                    "SELECT expired_before, frozen_before FROM topics"
                ).fetchall()
            if self.keep_posts and not is_held:
                due = clock.floor_time(clock.now() - timedelta(days=self.keep_posts), 86400)
                assert FIRST_DAY < expired <= due
            self.model.expired_before, self.model.frozen_before = expired or EPOCH, frozen or EPOCH

    def block(self):
        """Results are held back for this step and the next two."""
        self.blocked_steps = 3
        self.load_again()

    def restore(self):
        backup = self.chance.choice(list_backups(self.home))
        self.model = deepcopy(self.backups[backup])
        with self.run():
            command(self.home, "restore", backup)
        if self.keep_text:
            self.model.expire_text(clock.now() - timedelta(days=self.keep_text))
        self.check_text()
        if not ask(self.home, "FROM held_topics"):
            self.published = read(self.home, FIGURES)
        self.read_inbox()

    def recompute(self):
        """Other words while all text is there to be scored again, and other detectors otherwise."""
        words, cautious = self.model.recipe
        self.model.recompute((words, not cautious) if self.keep_text else (not words, cautious))
        with self.run():
            command(self.home, "recompute", "--topic", "t")

    def deliver(self, rows):
        folder = self.chance.choice([self.home.inbox("t"), self.home.path.parent])
        path = write_posts(folder / f"{len(self.files)}.csv", rows, Row._fields)
        self.files[path] = rows
        if folder == self.home.inbox("t"):
            self.read_inbox()
        else:
            with self.run():
                run_files(self.home, path)
            self.model.load(path, rows, clock.now())

    def read_inbox(self):
        for path in sorted(set(self.home.inbox("t").glob("*")) - self.model.read_from_inbox):
            self.model.load(path, self.files[path], clock.now())
            self.model.read_from_inbox.add(path)
            if self.keep_text:
                self.may_go.add(path)
        with self.run():
            run_hourly(self.home, f"hour {self.runs}")

    def settings(self):
        words, cautious = self.model.recipe
        return f"""backups = 2
            [topics.t]
            bin = "10m"
            lang = "any"
            words = {{ seats = {-0.9 if words else 0.1} }}
            false_alarms = "1/{"month" if cautious else "week"}"
        """

    @contextmanager
    def run(self, refusal=None):
        """Under the present settings. Only a blocking check, or the `refusal`, may make it fail."""
        limits = {"keep_text": self.keep_text, "keep_posts": self.keep_posts, "keep_bins": self.keep_posts}
        lines = [
            self.settings(),
            *(f'{key} = "{days}d"' for key, days in limits.items() if days),
            f'alerts = [{{ url = "{self.webhook.address}", max_age = "30d" }}]',
            BLOCKING_CHECK if self.blocked_steps else "",
        ]
        configure(self.home, "\n".join(lines))
        self.runs += 1
        refused = []
        try:
            yield refused
        except MoodshiftError as error:
            if refusal and refusal in str(error):
                refused.append(error)
            elif not (
                self.blocked_steps and all("results are held" in line for line in str(error).splitlines())
            ):
                raise

    @contextmanager
    def backing_up(self):
        yield
        self.backups[list_backups(self.home)[-1]] = deepcopy(self.model)

    def check(self):
        self.check_text()
        assert {path for path in self.files if not path.exists()} <= self.may_go
        if ask(self.home, "FROM held_topics"):
            assert self.blocked_steps
            assert read(self.home, FIGURES) == self.published
        else:
            self.check_history()
            self.published = read(self.home, FIGURES)
        self.blocked_steps = max(self.blocked_steps - 1, 0)

    def check_text(self):
        """Each backup has its own model. What a restore set aside may hold all that is not forgotten."""
        allowed = {f"backups/{path.name}": self.allowed(model) for path, model in self.backups.items()}
        present = self.allowed(self.model)
        ever = self.allowed(self.model, [row for rows in self.files.values() for row in rows])
        strays = {
            (place, trace)
            for trace, places in traces(self.home, skipping=["inbox"]).items()
            for place in places
            if trace in self.traced
            and trace not in (ever if "replaced-" in place else allowed.get(place.split()[0], present))
        }
        assert not strays

    def allowed(self, model, rows=None):
        found = set()
        for row in set(model.texts if rows is None else rows) - model.forgotten:
            found |= (row._replace(text="", url="") if row in model.silenced else row).traces
        # A word that many texts share is no one's text, and outlives them unless they are forgotten.
        speaking = set(model.stored if rows is None else rows) - model.forgotten - model.silenced
        return found | {day.shared_word for day in self.days if speaking & {day.private[0], *day.reposts}}

    def check_history(self):
        model = self.model
        assert Counter(ask(self.home, "SELECT posted_at, text, url FROM posts")) == Counter(
            (post.time, post.text, post.url) if model.has_text(post) else (post.time, None, None)
            for post in model.shown
        )
        fresh, since = self.fresh_home(), model.detectors_from
        # What was forgotten too late to be taken out of the counts has still lost its words.
        compared = WITHOUT_SUBJECTS if model.forgotten_too_late else FIGURES
        if all(post in model.texts for post in model.counted):
            compared = compared | WORDS
        bins_from = clock.floor_time(min(post.time for post in model.shown), 600)
        expected = read(fresh, compared, since, bins_from)
        for name, rows in read(self.home, compared, since, bins_from).items():
            assert rows == expected[name], name

    def fresh_home(self):
        """One that was given what should remain, in one file.

        A repost with a score and no text cannot be written in a file. So it comes with its original, which
        that home has been told to forget.
        """
        model = self.model
        posts = {post for post in model.counted if post.time >= model.detectors_from}
        unwanted = {day.private[0] for day in self.days if model.silenced & posts & set(day.reposts)} - posts
        if (key := (frozenset(posts), frozenset(unwanted), model.recipe)) not in self.fresh_homes:
            fresh = self.fresh_homes[key] = Home(self.home.path.with_name(f"fresh {len(self.fresh_homes)}"))
            configure(fresh, self.settings())
            path = write_posts(fresh.path / "all.csv", sorted(posts | unwanted), Row._fields)
            load_afresh(fresh, path, [post.id for post in unwanted])
        return self.fresh_homes[key]


def read(home, queries, since=EPOCH, bins_from=EPOCH):
    starts = dict.fromkeys(queries, since) | dict.fromkeys(GO_WITH_BINS, max(since, bins_from))
    with connect(home.history, read_only=True) as con:
        return {
            name: con.execute(f"SELECT {query} >= '{starts[name]}' ORDER BY ALL").fetchall()
            for name, query in queries.items()
        }


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + int(os.environ.get("MOODSHIFT_WALKS", "1"))))
def test_nothing_is_lost_invented_or_left_behind(home, monkeypatch, serve, seed):
    walk = Walk(home, seed, monkeypatch, serve(Webhook))
    for step in ["start", *walk.chance.sample(STEPS, len(STEPS))]:
        print(step)  # shown when it fails
        getattr(walk, step)()
        walk.check()
