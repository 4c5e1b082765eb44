import polars as pl
import pytest

from pipeline import wording
from pipeline.explain.tokens import with_phrases, words_of


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("RT @bob: Villa’s goal! https://t.co/x #ESP", {"villa", "goal", "villa goal", "#esp"}),
        ("late flight, lost bag", {"late", "flight", "lost", "bag", "late flight", "lost bag"}),
        ("It's 2-1 at 16:45 &amp; 30,000 are here", {"2-1"}),
        ("Café fermé 😡", {"café", "fermé", "café fermé", "😡"}),
        ("地震です、ニュース", {"地震", "ニュース"}),
        ("a shortened wor…", {"shortened"}),
        (None, set()),
    ],
)
def test_terms_of_a_text(text, terms):
    assert set(with_phrases(words_of(pl.Series([text])))["term"]) == terms


def test_a_phrase_does_not_run_from_one_post_into_the_next():
    assert set(with_phrases(words_of(pl.Series(["red", "card"])))["term"]) == {"red", "card"}


@pytest.mark.parametrize(
    ("rates", "unit"),
    [((300, 900), "a minute"), ((0.2, 6), "an hour"), ((0, 0.01), "a day"), ((0.0001, 0.0005), "a week")],
)
def test_the_unit_suits_the_rate(rates, unit):
    assert wording.rate_unit(*rates)[0] == unit


def test_sizes_are_rounded_but_not_into_something_else():
    assert [wording.amount(value) for value in (0, 0.25, 9.97, 1234.5)] == ["0", "0.25", "10", "1,230"]
    assert [wording.growth(100, after) for after in (135, 420, 0.1, 0)] == ["35%", "4.2-fold", "99%", ""]
    assert [wording.signed(score) for score in (-0.001, -0.2, 0.2)] == ["0.00", "−0.20", "+0.20"]
