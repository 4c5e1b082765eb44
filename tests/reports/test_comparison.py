import pytest

from pipeline.home import Home
from pipeline.reports import write_reports
from pipeline.settings import Settings
from tests.reports.histories import DAY, HOUR, START, add_changes, add_topic, change, editing
from tests.reports.pages import text_of


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    home, end = Home.locate(tmp_path_factory.mktemp("airlines")), START + 10 * DAY
    with editing(home) as con:
        add_topic(con, "north", (START, end, 600, -0.3))
        add_topic(con, "south", (START, end, 300, 0.2))
        add_topic(con, "west", (START + 5 * DAY, end, 100, 0))
        add_topic(con, "bygone", (START - 90 * DAY, START - 80 * DAY, 500, 0))

        def at(day, hours, headline, *terms, **columns):
            return change(headline, START + day * DAY + hours * HOUR, headline, terms, 8 * HOUR, **columns)

        add_changes(
            con,
            "north",
            at(1, 0, "Late again", "late"),
            at(6, 0, "Snow storm", "snow", "storm", importance=50.0),
            at(8, 0, "New seats", "seats"),
        )
        add_changes(
            con,
            "south",
            at(1, 1, "Lost bags", "bags"),
            at(6, 5, "Snow delays", "snow", signal="subject"),
            at(8, 5, "Free snacks", "snacks"),  # overlaps, but began apart and with other words
        )
        add_changes(con, "west", at(6, 3, "Storm warning", "storm"), at(9, 0, "More snow", "snow"))
    return write_reports(home, Settings())


def test_topics_of_one_period_get_their_share_of_voice_and_their_mood(index):
    assert text_of(index, 'class="side-by-side"', "</table>").endswith(
        "north 60% 600 −0.30 Snow storm south 30% 300 +0.20 Free snacks "
        "west collected for 50% of the time 10% 100 0.00 More snow"
    )


def test_changes_are_shared_by_their_words_or_by_beginning_together(index):
    assert text_of(index, 'id="shared"', "</section>") == (
        "Changes that several share "
        "snow, storm 3 topics, from Sun 9 Mar 2025, 12:00 "
        "north : Snow storm west : Storm warning south : Snow delays "
        "Volume up at the same time 2 topics, from Tue 4 Mar 2025, 12:00 north : Late again south : Lost bags"
    )


def test_topics_that_never_ran_together_are_not_compared(tmp_path):
    home = Home.locate(tmp_path)
    with editing(home) as con:
        for year, name in enumerate(("then", "now")):
            add_topic(con, name, (START + 365 * year * DAY, START + (365 * year + 1) * DAY, 10, 0))
    assert "Side by side" not in text_of(write_reports(home, Settings()))
