"""The summary and the rarity say what their figures say."""

import re
from datetime import timedelta

from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.explain.change import Change
from pipeline.explain.importance import rarities
from pipeline.explain.summary import summarise
from tests.explain.warehouse import START

SCORES = st.none() | st.floats(-1, 1)
VOLUME = re.compile(
    r"olume (rose|fell) to ([\d,]+) posts? in [^,]+, (\S+) (times|above|below) the ([\d,.]+) expected"
)
MOOD = re.compile(r"entiment (rose|fell) to (\S+) from an expected (\S?\d\.\d\d)")


def number(text):
    return float(text.replace(",", "").replace("−", "-").rstrip("%"))


@settings(max_examples=400, derandomize=True, deadline=None)
@given(
    st.sampled_from(["volume", "sentiment"]),
    st.sampled_from(["up", "down"]),
    st.integers(0, 5000),
    st.floats(0, 5000),
    SCORES,
    SCORES,
)
def test_a_summary_agrees_with_its_own_figures(signal, direction, posts, expected, was, now):
    stretch, figures = (START, START + timedelta(hours=1)), (expected / 60, posts / 60, was, now)
    change = Change("c", signal, direction, *stretch, *figures, None, None, posts, 0.2, 0.3, 0.25)
    summary = summarise(change, ["outage"], ["launch"], None)
    assert f"{signal} " in summary.lower()
    assert not re.search(r"\b0% (above|below)| 1 times|nan|inf", summary)
    for verb, came, size, relation, due in VOLUME.findall(summary):
        came, size, due = map(number, (came, size, due))
        assert came == posts and abs(due - expected) <= 0.51
        assert (verb == "rose") == (came > due) == (relation != "below") and came != due
        ratio = {"times": size, "above": 1 + size / 100, "below": 1 - size / 100}[relation]
        assert abs(ratio - came / due) <= 0.1 * came / due + 0.011
    for verb, after, before in MOOD.findall(summary):
        assert number(after) > number(before) if verb == "rose" else number(after) < number(before)


def test_rarity_looks_back_to_the_last_change_as_large():
    days = {10: 50, 40: 900, 100: 5, 200: 8, 300: 20, 480: 400, 490: 30, 800: 1000}
    changes = [(START + timedelta(day), START + timedelta(day + 2), size) for day, size in days.items()]
    phrases = rarities(START, changes)
    assert {day: phrase for day, phrase in zip(days, phrases, strict=True) if phrase} == {
        40: "the largest in at least 5 weeks",
        480: "the largest in 14 months",
        800: "the largest in at least 2 years",
    }
    assert rarities(START, changes[:6]) == phrases[:6]
