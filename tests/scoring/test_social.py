from collections import Counter

import polars as pl
import pytest

from pipeline import score
from pipeline.scoring.learned.training import recalls
from pipeline.scoring.social.lexicon import own_entries, own_sources


def value(text, words=None):
    return score([text], words=words)["score"].item()


NEGATIVE = [
    "The update isn't good",
    "The update isn’t good",
    "the update isnt good",
    "nothing in stock :(",
    "nothing in stock 😞",
    "I don't think this is a very good idea",
    "The food was not good or helpful",
    "it doesn't work",
    "Never shopping with you again",
    "Nice screen but the battery is awful",
    "no wifi #fail",
    "I'm not #happy",
    "#NotHappy",
    "#not_happy",
    "#worstdayever",
    "baaaaad",
    "pretty bad",
    "🤦🏽‍♀️",
    "☹️",
    "&gt;:(",
]
POSITIVE = [
    "not bad at all",
    "can’t wait",
    "No, I love it",
    "no i love it",
    "I did not go. Great show",
    "I did not go\ngreat show",
    "no delays no problems, lovely",
    "The queue was bad but the show was great",
    "without a doubt the best",
    "fucking amazing",
    "so pretty",
    "looooveee it",
    "#loveit",
    "𝐠𝐫𝐞𝐚𝐭",
    "well-done",
    "see you:)))",
    "&lt;3",
    "❤️‍🔥",
    "https://example.com/a😍",
]
NEUTRAL = [
    "The train leaves at 8:30",
    "it ended 2:3 (see note 8)",
    "he'll come",
    "it works on Mondays",
    "a flight to Great Britain",
    "#badminton #therapist",
    "👨‍👩‍👧 🏴‍☠️",
    "@love_bot @happy.bsky.social @joy@love.town r/awesome",
    "https://x.com/great-win www.happy.de great.com/awesome example.de/love love@happy.org",
]


@pytest.mark.parametrize(
    ("text", "label"),
    [(text, "negative") for text in NEGATIVE]
    + [(text, "positive") for text in POSITIVE]
    + [(text, "neutral") for text in NEUTRAL],
)
def test_labels(text, label):
    assert score([text])["label"].item() == label


@pytest.mark.parametrize(
    "stronger", ["very good", "GOOD", "goooood", "good!", "good :)", "bad but good good"]
)
def test_emphasis_strengthens(stronger):
    assert value(stronger) > value("good") > 0


@pytest.mark.parametrize("weaker", ["slightly good", "is it good?", "if it is good"])
def test_doubt_weakens(weaker):
    assert value("good") > value(weaker) > 0


@pytest.mark.parametrize(
    ("dressed", "bare"), [("👍🏿", "👍"), ("❤️", "❤"), ("🤦🏽‍♂️", "🤦"), ("go\u00adod", "good")]
)
def test_skin_tones_selectors_and_joiners_change_nothing(dressed, bare):
    assert value(dressed) == value(bare) != 0


def test_a_negation_reaches_only_a_few_words():
    assert value("not a single great one") < 0 < value("not one train from town today great")


def test_a_repeated_emoji_adds_less_each_time():
    assert value("👍") < value("👍👍") < value("👍👏")


def test_a_topics_words_obey_the_rules():
    words = {"killer": 0.6, "Joy": 0, "#LoveIsland": 0, "AAA": 0.8, "5-star": 0.9}
    assert value("not a killer feature", words) < 0 < value("a Killer feature", words)
    assert value("Joy's new #JoyPhone, joyyyy", words) == value("#loveisland #LoveIsland", words) == 0
    assert value("rated AAA", words) > 0
    assert value("a 5 star stay", words) == value("a 5-star stay", words) > 0


def test_no_entry_is_listed_twice():
    for sources in (own_sources(1), own_sources(2)[-1:]):
        counts = Counter(text for text, _ in own_entries(sources))
        assert [text for text, count in counts.items() if count > 1] == []


@pytest.mark.parametrize("name", ["tweeteval_val", "airline"])
def test_recall_beats_vaders(shared, name):
    table = pl.read_csv(shared / "labelled" / f"{name}.csv", infer_schema=False)
    social, vader = (
        recalls(table["label"], score(table["text"], scorer)["label"]) for scorer in ("social", "vader")
    )
    assert social["mean"] >= vader["mean"] + 0.01
