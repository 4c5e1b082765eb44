"""The live view in the terminal. Posts' words are only ever shown as plain text."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo

from rich.console import Console, ConsoleOptions, RenderResult
from rich.text import Text

from pipeline import clock, wording
from pipeline.cells import printable
from pipeline.watch.snapshot import Row, Snapshot, TopicNow
from pipeline.watch.stopping import Stop

CHARTED_TOPICS = 8
_TOPIC_LINES = 4
_NOTES_SHOWN = 3
_LEVELS = "▁▂▃▄▅▆▇█"
_UNSEEN = "·"
_FIGURE_WIDTH = 40
# The mood's chart spans at least this much, so that a steady mood looks steady.
_LEAST_MOOD_SPAN = 0.4
_ARROWS = {"up": "▲", "down": "▼"}


@dataclass
class View:
    """Drawn by Rich from another thread, so each field is replaced whole."""

    stop: Stop
    report: str
    zone: tzinfo = UTC
    snapshot: Snapshot = field(default_factory=Snapshot)
    notes: Sequence[str] = ()
    doing: str | None = "Starting"
    next_at: float = 0
    has_stopped: bool = False

    def show_progress(self, doing: str, done: int, total: int | None) -> None:
        self.doing = f"{doing} ({done:,} rows)" if done and not total else doing

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        snapshot, height = self.snapshot, console.height - 1
        foot = [*(_line((note, "yellow")) for note in self.notes[-_NOTES_SHOWN:]), *self._footer()]
        charted = snapshot.topics[: min(max(height // 2 // _TOPIC_LINES, 1), CHARTED_TOPICS)]
        lines = [line for topic in charted for line in self._topic(topic, options.max_width)]
        if others := len(snapshot.topics) - len(charted):
            lines += [
                _line((f"and {wording.counted(others, 'more topic')}; --topic chooses one", "dim")),
                Text(),
            ]
        named = len(snapshot.topics) > 1
        subjects = [self._subject(row, named) for row in snapshot.subjects[: max(height // 8, 1)]]
        lines += _section("Subjects", subjects)
        room = max(height - len(lines) - len(foot) - 2, 1)
        changes = [self._change(row, named) for row in reversed(snapshot.changes[-room:])]
        if snapshot.changes and (summary := snapshot.changes[-1]["summary"]):
            told = Text(_plain(summary), "dim").wrap(console, max(options.max_width - 4, 20))
            changes[1:1] = [_line("    ", (line.plain, "dim")) for line in told[:3]]
        yield from [*lines, *_section("Changes", changes[:room]), *foot]

    def _topic(self, topic: TopicNow, width: int) -> Iterator[Text]:
        head = _line((topic.name, "bold"), (f"  {wording.counted(topic.posts, 'post')}", "dim"))
        if topic.watermark:
            head.append(f" up to {self._when(topic.watermark, '%H:%M:%S')}", "dim")
        for source in topic.sources:
            mark = ("✗", "red") if source["error"] else ("✓", "green")
            head.append_text(_line("  ", mark, " ", (source["source"].partition(":")[0], "dim")))
        yield head
        bins = topic.bins[-max(width - _FIGURE_WIDTH - 18, 10) :]
        if topic.rate is None or not topic.bin_seconds:
            yield _line(("  Waiting for the first whole bin of posts.", "dim"))
        else:
            unit, minutes = wording.rate_unit(topic.rate, topic.expected_rate)
            rate = f"{wording.amount(topic.rate * minutes)} {unit}"
            usual = None if topic.expected_rate is None else wording.amount(topic.expected_rate * minutes)
            counts = [bin.posts if bin.covered else None for bin in bins]
            chart = _chart(counts, 0, max([1, *filter(None, counts)]))
            shown = f" {wording.span(len(bins) * topic.bin_seconds)}"
            yield _figure("Rate", rate, usual) + Text(chart, "cyan") + Text(shown, "dim")
            usual = None if topic.expected_mood is None else wording.signed(topic.expected_mood)
            mood = "none" if topic.mood is None else wording.signed(topic.mood)
            yield _figure("Mood", mood, usual) + _mood_chart([bin.score for bin in bins])
        yield Text()

    def _subject(self, row: Row, named: bool) -> Text:
        shares = f"  {wording.percent(row['share'])} of posts, usually {wording.percent(row['usual_share'])}"
        over = ", over" if row["ended_at"] else ""
        return _line(*self._lead(row, named), ", ".join(row["terms"][:5]), (shares + over, "dim"))

    def _change(self, row: Row, named: bool) -> Text:
        sour = row["signal"] == "sentiment" and row["direction"] == "down"
        arrow = (f"{_ARROWS[row['direction']]} ", "red" if sour else "cyan")
        provisional = "  provisional" if row["status"] == "provisional" else ""
        return _line(*self._lead(row, named), arrow, (headline(row), "bold"), (provisional, "dim"))

    def _lead(self, row: Row, named: bool) -> list[str | tuple[str, str]]:
        return [
            (f"  {self._when(row['started_at'], '%H:%M')}  ", "dim"),
            f"{row['topic']}: " if named else "",
        ]

    def _footer(self) -> list[Text]:
        if self.has_stopped:
            return [_line(("Report: ", "dim"), self.report), _line(("Stopped.", "dim"))]
        doing = self.doing or f"Next round in {max(self.next_at - time.time(), 0):.0f} s"
        hint = "Stopping after this round; Ctrl-C again stops now." if self.stop.asked else "Ctrl-C stops."
        now = f"{clock.now().astimezone(self.zone):%H:%M:%S %Z}"
        return [_line(("Report: ", "dim"), self.report), _line((f"{now}  {hint}  {doing}", "dim"))]

    def _when(self, moment: datetime, spelling: str) -> str:
        local = moment.astimezone(self.zone)
        today = local.date() == clock.now().astimezone(self.zone).date()
        return local.strftime(spelling if today else f"%Y-%m-%d {spelling}")


def headline(change: Row) -> str:
    """Changes stored before there were headlines have none."""
    return str(change["headline"] or f"{change['signal']} {change['direction']}")


def _plain(text: str) -> str:
    return printable(text).replace("\n", " ").replace("\t", " ")


def _line(*parts: str | tuple[str, str]) -> Text:
    styled = [(_plain(part), "") if isinstance(part, str) else (_plain(part[0]), part[1]) for part in parts]
    return Text.assemble(*styled, no_wrap=True, overflow="ellipsis")


def _section(title: str, lines: list[Text]) -> list[Text]:
    return [_line((title, "bold"), ("" if lines else "  none yet", "dim")), *lines, Text()]


def _figure(name: str, value: str, usual: str | None) -> Text:
    figure = _line(f"  {name}  ", (value, "bold"), (f", expected {usual}" if usual else "", "dim"))
    figure.pad_right(max(_FIGURE_WIDTH - len(figure), 1))
    return figure


def _chart(values: Sequence[float | None], low: float, high: float) -> str:
    top = len(_LEVELS) - 1
    return "".join(
        _UNSEEN if value is None else _LEVELS[round((value - low) / (high - low) * top)] for value in values
    )


def _mood_chart(scores: list[float | None]) -> Text:
    known = [score for score in scores if score is not None] or [0.0]
    margin = max(_LEAST_MOOD_SPAN - (max(known) - min(known)), 0) / 2
    marks = _chart(scores, min(known) - margin, max(known) + margin)
    styles = ["dim" if not score else "green" if score > 0 else "red" for score in scores]
    return Text.assemble(*zip(marks, styles, strict=True))
