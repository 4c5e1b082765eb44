import pytest

from pipeline import wording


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


def test_origins_are_named():
    origins = [("language", "de"), ("language", "zzz"), ("authors", "new"), ("source", "x: tea")]
    assert [wording.origin(*each) for each in origins] == [
        "posts in German",
        "posts in zzz",
        "new authors",
        "x: tea",
    ]
