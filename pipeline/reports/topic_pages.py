"""A topic's page, the pages of its earlier changes, and its downloads."""

from pipeline.reports.cards import cards
from pipeline.reports.evidence import evidence
from pipeline.reports.exports import exports
from pipeline.reports.folder import Folder
from pipeline.reports.model import ChangeRow, TopicRow
from pipeline.reports.rendering import Renderer
from pipeline.reports.states import states_section
from pipeline.reports.timeline import timeline_data
from pipeline.warehouse.session import Connection, records, run

# Counted from the oldest, so that a new change leaves the earlier pages as they are.
CARDS_A_PAGE = 25
HIGHLIGHTS = 3


def write_topic(con: Connection, folder: Folder, renderer: Renderer, topic: TopicRow) -> None:
    name, stamp = f"{topic.folder}/index.html", renderer.stamp(topic.results_basis)
    if folder.has(name, stamp):
        return
    changes = [ChangeRow.of(row) for row in records(con, "reports/changes", topic=topic.name)]
    earlier, recent = _paginate(changes)
    _write_earlier(con, folder, renderer, topic, earlier)
    for file, text in exports(changes, renderer.zone).items():
        folder.write(f"{topic.folder}/{file}", text)
    states = states_section(con, topic.name)
    page = renderer.page(
        "topic.html",
        name,
        stamp,
        topic=topic,
        highlights=_highlights(recent),
        cards=cards(con, topic, recent),
        earlier=earlier,
        states=states,
        timeline=topic.extent
        and timeline_data(con, topic, {**earlier, "": recent}, states["stays"], renderer.zone),
        **evidence(con, topic),
    )
    # Last, since its stamp vouches for the other files.
    folder.write(name, page)


def _paginate(changes: list[ChangeRow]) -> tuple[dict[str, list[ChangeRow]], list[ChangeRow]]:
    """Full pages of earlier changes by file name, and the rest: at least a page's worth, if there is."""
    pages = max(len(changes) // CARDS_A_PAGE - 1, 0)
    earlier = {
        f"changes-{page + 1}.html": changes[page * CARDS_A_PAGE : (page + 1) * CARDS_A_PAGE]
        for page in range(pages)
    }
    return earlier, changes[pages * CARDS_A_PAGE :]


def _write_earlier(
    con: Connection, folder: Folder, renderer: Renderer, topic: TopicRow, earlier: dict[str, list[ChangeRow]]
) -> None:
    digests = dict(run(con, "reports/card_digests", topic=topic.name).fetchall()) if earlier else {}
    for file, changes in earlier.items():
        name = f"{topic.folder}/{file}"
        stamp = renderer.stamp(changes, [digests.get(change.change_id) for change in changes])
        if not folder.has(name, stamp):
            page = renderer.page("earlier.html", name, stamp, topic=topic, cards=cards(con, topic, changes))
            folder.write(name, page)
    folder.keep_only(f"{topic.folder}/changes-*.html", {f"{topic.folder}/{file}" for file in earlier})


def _highlights(changes: list[ChangeRow]) -> list[tuple[str, ChangeRow]]:
    """The latest change and the largest recent ones, in order of time, each with why it is there."""
    if not changes:
        return []
    by_size = sorted(changes, key=lambda change: -change.weight)
    chosen = [changes[-1], *(change for change in by_size if change is not changes[-1])][:HIGHLIGHTS]
    return [
        ("Latest" if change is changes[-1] else "Largest" if change is by_size[0] else "", change)
        for change in sorted(chosen, key=lambda change: change.started_at)
    ]
