"""A topic's page, the archive of its cards, and its downloads."""

from dataclasses import dataclass
from typing import Any

from pipeline.reports.cards import Card, read_cards
from pipeline.reports.evidence import evidence
from pipeline.reports.exports import exports
from pipeline.reports.folder import Folder
from pipeline.reports.reading import Sections, sections_by_topic
from pipeline.reports.rendering import Renderer
from pipeline.reports.rows import ChangeRow, TopicRow, by_importance
from pipeline.reports.states import states_section
from pipeline.reports.timeline import MAX_GAPS, MAX_SUBJECTS, read_series, timeline_data
from pipeline.warehouse.session import Connection, run

# The archive's pages are counted from the oldest change, so that a new one leaves them as they are.
CARDS_A_PAGE = 25
# The topic's page has the cards of the most important changes and of those not yet archived,
IMPORTANT_CARDS = 20
LATEST_CARDS = 5
# and a line for each of the others, up to this many of the most important.
MAX_LINES = 500
HIGHLIGHTS = 3
# Topics that share their queries. More would only hold more in memory.
TOPICS_AT_ONCE = 50

_QUERIES = (
    "changes",
    "gaps",
    "lane",
    "states",
    "transitions",
    "anomalies",
    "cross_checks",
    "histogram",
)


@dataclass(frozen=True)
class _Layout:
    """Where each of a topic's changes is shown."""

    changes: list[ChangeRow]  # in order of time
    archive: dict[str, list[ChangeRow]]  # by the name of the file
    listed: list[ChangeRow]  # the most important first
    with_card: list[ChangeRow]

    @classmethod
    def of(cls, changes: list[ChangeRow]) -> "_Layout":
        pages = (len(changes) - LATEST_CARDS) // CARDS_A_PAGE if len(changes) > 2 * CARDS_A_PAGE else 0
        archive = {
            f"changes-{page + 1}.html": changes[page * CARDS_A_PAGE : (page + 1) * CARDS_A_PAGE]
            for page in range(pages)
        }
        latest = {change.change_id for change in changes[pages * CARDS_A_PAGE :]}
        ranked = by_importance(changes)

        def first(count: int) -> list[ChangeRow]:
            return [c for rank, c in enumerate(ranked) if rank < count or c.change_id in latest]

        return cls(changes, archive, first(MAX_LINES), first(IMPORTANT_CARDS))

    def highlights(self) -> list[tuple[str, ChangeRow]]:
        """The most important changes and the latest, each with why it is there."""
        if len(self.changes) < 2:
            return []
        latest = self.changes[-1]
        chosen = self.listed[:HIGHLIGHTS]
        if latest not in chosen:
            chosen[-1] = latest
        return [
            ("Most important" if change is chosen[0] else "Latest" if change is latest else "", change)
            for change in chosen
        ]


def write_topics(con: Connection, folder: Folder, renderer: Renderer, topics: list[TopicRow]) -> None:
    stale = [
        topic
        for topic in topics
        if not folder.has(f"{topic.folder}/index.html", renderer.stamp(topic.results_basis))
    ]
    for first in range(0, len(stale), TOPICS_AT_ONCE):
        some = stale[first : first + TOPICS_AT_ONCE]
        rows = sections_by_topic(con, _QUERIES, [t.name for t in some], each=MAX_GAPS, subjects=MAX_SUBJECTS)
        layouts = {t: _Layout.of([ChangeRow.of(row) for row in rows[t.name]["changes"]]) for t in some}
        cards = read_cards(con, [(t, change) for t in some for change in layouts[t].with_card])
        own_series = read_series(con, some)
        for topic, layout in layouts.items():
            _write_archive(con, folder, renderer, topic, layout.archive)
            _write_topic(folder, renderer, topic, layout, cards, rows[topic.name], own_series[topic.name])


def _write_topic(
    folder: Folder,
    renderer: Renderer,
    topic: TopicRow,
    layout: _Layout,
    cards: dict[tuple[str, str], Card],
    rows: Sections,
    own_series: dict[str, Any],
) -> None:
    for file, text in exports(layout.changes, renderer.zone).items():
        folder.write(f"{topic.folder}/{file}", text)
    name = f"{topic.folder}/index.html"
    page = renderer.page(
        "topic.html",
        name,
        renderer.stamp(topic.results_basis),
        topic=topic,
        highlights=layout.highlights(),
        listed=[(change, cards.get((topic.name, change.change_id))) for change in layout.listed],
        archive=layout.archive,
        archived_in={c.anchor: file for file, changes in layout.archive.items() for c in changes},
        states=states_section(rows),
        timeline=topic.extent and timeline_data(topic, own_series, rows, renderer.zone),
        **evidence(rows, layout.changes),
    )
    # Last, since its stamp vouches for the other files.
    folder.write(name, page)


def _write_archive(
    con: Connection, folder: Folder, renderer: Renderer, topic: TopicRow, archive: dict[str, list[ChangeRow]]
) -> None:
    digests = dict(run(con, "reports/card_digests", topic=topic.name).fetchall()) if archive else {}
    for file, changes in archive.items():
        name = f"{topic.folder}/{file}"
        stamp = renderer.stamp(changes, [digests.get(change.change_id) for change in changes])
        if not folder.has(name, stamp):
            cards = list(read_cards(con, [(topic, change) for change in changes]).values())
            folder.write(name, renderer.page("archive.html", name, stamp, topic=topic, cards=cards))
    folder.keep_only(f"{topic.folder}/changes-*.html", {f"{topic.folder}/{file}" for file in archive})
