"""What goes on the card of a change."""

from dataclasses import dataclass

from pipeline.reports.reading import grouped
from pipeline.reports.rows import ChangeRow, Row, TopicRow
from pipeline.reports.small_charts import SmallChart, fill
from pipeline.warehouse.session import Connection, records

_MOST_BUCKETS = 40
_LEAST_BUCKETS = 12
_POSTS_A_BUCKET = 4
# Origins are shown if one of them lies this far from its usual share.
_TELLING_SHARE = 0.1


@dataclass(frozen=True)
class Card:
    change: ChangeRow
    explanation: Row | None
    quotes: list[Row]
    detections: list[Row]
    subjects: list[Row]
    chart: SmallChart | None

    @property
    def says_why(self) -> bool:
        """Whether any words set its posts apart. A card that cannot say why is folded."""
        return bool(self.explanation and (self.explanation["rising"] or self.change.signal == "subject"))

    @property
    def origins(self) -> list[Row]:
        """Those of the kinds in which the extra posts differ from the usual ones."""
        rows = (self.explanation and self.explanation["origins"]) or []
        kinds = {row["kind"] for row in rows if abs(row["share"] - row["usual_share"]) >= _TELLING_SHARE}
        return [row for row in rows if row["kind"] in kinds]


def read_cards(con: Connection, wanted: list[tuple[TopicRow, ChangeRow]]) -> dict[tuple[str, str], Card]:
    """By topic and change id."""
    if not wanted:
        return {}
    keys = [(change.topic, change.change_id) for _, change in wanted]
    scope = {"topics": [topic for topic, _ in keys], "ids": [change_id for _, change_id in keys]}
    explanations, quotes, detections, subjects = (
        grouped(records(con, f"reports/card_{part}", **scope), "topic", "change_id")
        for part in ("explanations", "quotes", "detections", "subjects")
    )
    cards = {}
    for key, (topic, change) in zip(keys, wanted, strict=True):
        explanation = next(iter(explanations.get(key, [])), None)
        cards[key] = Card(
            change,
            explanation,
            quotes.get(key, []),
            detections.get(key, []),
            subjects.get(key, []),
            _chart(topic, change, explanation) if explanation else None,
        )
    fill(con, [card.chart for card in cards.values() if card.chart])
    return cards


def _chart(topic: TopicRow, change: ChangeRow, explanation: Row) -> SmallChart | None:
    """The stretch that departed, with enough on either side to see its shape."""
    if topic.extent is None:
        return None
    start, end = change.started_at.timestamp(), explanation["after_until"].timestamp()
    lead = max(end - start, 4 * topic.finest_step)
    since, until = max(start - lead, topic.extent[0]), min(end + lead / 2, topic.extent[1])
    most = min(max(explanation["posts_after"] // _POSTS_A_BUCKET, _LEAST_BUCKETS), _MOST_BUCKETS)
    return SmallChart.over(topic, since, until, most, through=start)
