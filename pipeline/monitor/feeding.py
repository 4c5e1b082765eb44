"""Feeding a stretch of time to each of a topic's detectors."""

from dataclasses import dataclass, field

import polars as pl

from pipeline.detectors import find_method
from pipeline.detectors.expected import Model
from pipeline.detectors.points import Floats
from pipeline.monitor import departures, subjects
from pipeline.monitor.checkpoints import Checkpoint, View
from pipeline.monitor.detection import Detection
from pipeline.monitor.grid import Grid, floor
from pipeline.monitor.online import OnlineWatcher
from pipeline.monitor.posts import Posts, read_posts
from pipeline.monitor.series import Series, read_series
from pipeline.monitor.views import Views
from pipeline.monitor.windows import OfflineFinder, scan_windows
from pipeline.settings import Topic
from pipeline.settings.detection import SUBJECTS, alarms_per_week, in_use
from pipeline.warehouse.session import Connection

# A set of sources that has not been seen for this many changes of sources starts afresh.
VIEWS_KEPT = 4
# A subject is compared with a past of which this much was seen by today's sources. With less, the words of
# one source could double their share.
SAME_SOURCES = 0.75


@dataclass
class Findings:
    detections: list[Detection] = field(default_factory=list)
    forecasts: list[Floats] = field(default_factory=list)
    curves: list[pl.DataFrame] = field(default_factory=list)


class Feeder:
    """Takes `checkpoint` forward in time."""

    def __init__(
        self, con: Connection, topic: Topic, grid: Grid, views: Views, checkpoint: Checkpoint
    ) -> None:
        self.con, self.topic, self.grid, self.views, self.checkpoint = con, topic, grid, views, checkpoint
        self.per_week = alarms_per_week(topic.false_alarms)
        detectors = in_use(topic.detectors, self.per_week)
        self.finds_subjects = any(detector.method == SUBJECTS for detector in detectors)
        self.of_model = [detector for detector in detectors if detector.reads_model]
        methods = [one for one in detectors if not one.reads_model and one.method != SUBJECTS]
        self.online = [detector for detector in methods if find_method(detector.method).online]
        self.offline = [OfflineFinder(one, topic.name, grid) for one in methods if one not in self.online]
        self.reads_bins = not all(detector.reads_posts for detector in methods)

    def still_open(self) -> list[Detection]:
        """The departures as they stood at the checkpoint. After a rewind, their rows are ahead of it."""
        models = (Model(view.model) for view in self.checkpoint.views.values())
        return departures.detections([one for m in models for one in m.open_departures()], self.of_model)

    def feed(self, until: int, *, is_last: bool = False, writes_subjects: bool = True) -> Findings:
        """With `is_last`, the windows that are still filling are read too."""
        con, checkpoint, grid, since = self.con, self.checkpoint, self.grid, self.checkpoint.at
        findings = Findings()
        posts = read_posts(con, self.topic.name, since, until, checkpoint.recent_posts)
        series = None
        if self.reads_bins:
            # The windows that are still open began before the checkpoint.
            first = floor(since, grid.stride) - grid.stride
            series = read_series(con, self.topic, grid, self.views, first, floor(until, grid.width))
        for start, end, name in self.views.between(since, until):
            # A bin is taken in with the tick in which it ends.
            bins = series and series.between(start - grid.width + 1, end - grid.width + 1)
            self._feed_view(name, start, end, posts.between(start, end), bins, findings)
        if series and self.offline:
            last_end = until + grid.window * is_last
            findings.detections += scan_windows(series, grid, self.offline, since, last_end)
        if self.finds_subjects:
            found = subjects.watch(con, self.topic, since, until, checkpoint.subjects, write=writes_subjects)
            findings.detections += filter(self._has_same_sources, found)
        checkpoint.at = until
        return findings

    def _feed_view(
        self, name: str, since: int, until: int, posts: Posts, bins: Series | None, findings: Findings
    ) -> None:
        checkpoint = self.checkpoint
        view = checkpoint.views.pop(name, None) or View(Model.new(self.per_week).record)
        checkpoint.views = dict([*checkpoint.views.items(), (name, view)][-VIEWS_KEPT:])

        departed, forecasts = departures.follow(Model(view.model), posts, since, until)
        findings.detections += departures.detections(departed, self.of_model)
        if len(forecasts := forecasts[forecasts[:, 0] >= checkpoint.foretold_until]):
            findings.forecasts.append(forecasts)
            checkpoint.foretold_until = int(forecasts[-1, :2].sum())

        states, view.online = iter(view.online), []
        for detector in self.online:
            watcher = OnlineWatcher(detector, self.grid.width, self.per_week, next(states, None))
            if detector.reads_posts:
                found, curve = watcher.take_posts(posts)
                findings.detections += found
                if curve is not None and detector is next(one for one in self.online if one.reads_posts):
                    findings.curves.append(curve)
            elif bins:
                findings.detections += watcher.take_bins(bins)
            view.online.append(watcher.state())

    def _has_same_sources(self, detection: Detection) -> bool:
        """A source that comes or goes brings or takes its own words, which is no new subject."""
        seen = list(self.views.between(detection.before_from, detection.detected_at))
        same = sum(until - since for since, until, view in seen if view == seen[-1][2])
        return same >= SAME_SOURCES * sum(until - since for since, until, _ in seen)
