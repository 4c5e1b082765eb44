"""What is a subject and what is not, from texts to the finder."""

import math
import random
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.detectors.subjects import Finder, Posts
from pipeline.detectors.subjects.threshold import ALLOWANCE, CHANCE, DOUBLING
from pipeline.words.codes import BRIEF, coded
from tests.subjects.talk import WORDS, at, saying, talk


def feed(state, rows, per_week=1.0):
    _, times, authors, texts = zip(*rows, strict=True)
    words = coded(pl.Series(texts), pl.Series(authors, dtype=pl.String))
    seconds = np.array([int(datetime.fromisoformat(time).timestamp()) for time in times])
    languages, told = np.full(len(rows), -1), words.drop_nulls("language")
    languages[told["row"].to_numpy()] = told["language"].to_numpy()
    posts = Posts(
        codes=words["code"].to_numpy(),
        sizes=np.bincount(words["row"].to_numpy(), minlength=len(rows)),
        starts=seconds,
        known=seconds + 1,
        people=np.array([int(author[4:]) if author else -1 for author in authors]),
        brief=np.array([len(text) < BRIEF for text in texts]),
        languages=languages,
        stands_for=np.ones(len(rows)),
        scores=np.zeros(len(rows)),
    )
    finder = Finder(per_week, state)
    altered = finder.feed(posts, lambda word: (words["term"][word], words["before"][word]))
    state.update(finder.state())
    return {subject.number: subject for subject in altered}


def outstanding(rows, per_week=1.0):
    return [subject for subject in feed({}, rows, per_week).values() if subject.outstanding_at]


def terms(rows):
    return [subject.terms for subject in outstanding(rows)]


def test_nothing_stands_out_of_steady_talk():
    assert terms(talk(5000)) == []


def test_the_forms_of_a_word_are_one_subject():
    [[term]] = terms(saying(talk(), 600, "crashes", "Crashing", "#crash", "crashes"))
    assert term == "crashes"


def test_a_version_is_named_with_the_word_before_it():
    assert terms(saying(talk(), 600, f"{WORDS[0]} 12.4")) == [[f"{WORDS[0]} 12.4"]]


@pytest.mark.parametrize("authors", [["user1"], ["user1", "user2", "user3", "user4"]])
def test_a_bot_or_a_few_people_are_no_subject(authors):
    assert terms(saying(talk(), 600, "webinar", posts=60, every=2, authors=authors)) == []


def test_a_chat_of_a_few_more_is_a_subject_but_no_news():
    rows = saying(talk(), 600, "octal", every=1, authors=[f"user{number}" for number in range(8)])
    [subject] = feed({}, rows).values()
    assert (subject.terms, subject.outstanding_at) == (["octal"], None)


def test_a_bot_that_harps_on_a_word_does_not_hide_its_rise():
    rows = saying(talk(), 1, "earnings", posts=400, authors=["user1"])
    assert terms(saying(rows, 900, "earnings")) == [["earnings"]]


def test_one_form_can_rise_while_another_is_usual():
    assert terms(saying(saying(talk(), 1, "charging", posts=400), 900, "charged")) == [["charged"]]


def test_a_ring_of_accounts_with_one_text_is_no_subject():
    text = "Join our free webinar on descending wedges and option profits"
    assert terms(saying(talk(), 600, text=text, posts=80, every=1)) == []


def test_a_short_text_that_many_write_is_a_subject():
    assert terms(saying(talk(), 600, text="GOAL!!")) == [["goal"]]


@pytest.mark.parametrize(
    "date", ["in October", "on Friday", "in 2026", "on 2026-03-14", "on the 14th", "on Oct 14"]
)
def test_dates_are_no_subject(date):
    assert terms(saying(talk(), 600, date)) == []


def test_a_newcomers_nickname_is_no_subject():
    rows = saying(
        saying(talk(), 600, "user777777,"), 601, WORDS[0], posts=25, every=2, authors=["user777777"]
    )
    assert terms(saying(talk(), 600, "user777777,")) == [["user777777"]]
    assert terms(saying(rows, 600, "user777777,")) == []


@pytest.mark.parametrize(
    "opening",
    [
        "hola, no puedo abrir el correo desde que tengo la",
        "aplikasi ini tidak bisa dibuka karena sudah ada yang",
        "hindi ko mabuksan ang aking account dahil sa mga bagong",
        "tôi không thể mở được ứng dụng này sau khi cập nhật",
    ],
)
def test_a_run_of_another_language_is_no_subject(opening):
    rows, chance = talk(), random.Random(0)
    for row in rows[600:660:2]:
        row[3] = " ".join([opening, *chance.sample(WORDS, 5)])
    assert terms(rows) == []


def test_words_that_rise_together_are_one_story_even_if_they_never_meet():
    [story] = terms(saying(talk(), 600, "explosion", "bomb", posts=40, every=1))
    assert sorted(story) == ["bomb", "explosion"]


def test_a_later_story_is_its_own_subject_while_the_first_goes_on():
    rows = saying(saying(talk(), 600, "manhunt", posts=60), 721, "boat")
    assert terms(rows) == [["manhunt"], ["boat"]]


def test_a_word_that_stays_is_news_once_and_ends_after_a_fortnight():
    [subject] = outstanding(saying(talk(3000), 600, "redesign", posts=800))
    assert subject.ended_at == pytest.approx((at(600) + timedelta(weeks=2)).timestamp(), abs=2 * 3600)


def test_what_is_a_change_in_a_forum_is_churn_in_a_live_event():
    def eventful(apart):
        rows = talk(3000, apart=apart)
        for number, word in enumerate(["dunk", "foul", "advert", "rebound", "timeout", "replay"], 1):
            saying(rows, 400 * number, word)
        return feed({}, rows).values()

    forum, live = eventful(timedelta(hours=2)), eventful(timedelta(seconds=1))
    assert [subject.terms for subject in forum] == [subject.terms for subject in live]
    assert sum(bool(subject.outstanding_at) for subject in forum) == 6
    assert not any(subject.outstanding_at for subject in live)


@pytest.mark.slow
def test_a_topic_with_a_subject_every_week_gets_about_what_false_alarms_allows():
    rows = talk(100 * 84, apart=timedelta(hours=2))
    for week in range(5, 100):
        saying(rows, 84 * week, f"{WORDS[week]}ish", posts=10 + week * 7 % 11, every=2)
    for per_week in (0.25, 1, 2):
        allowed = ALLOWANCE * per_week * 100
        found = outstanding(rows, per_week)
        # Beyond the allowance come those that lift the threshold to where these subjects are.
        lifting = DOUBLING * math.log2(max(subject.surprise for subject in found) / CHANCE)
        assert allowed < len(found) < min(allowed + lifting, 70)


@pytest.mark.slow
def test_the_state_is_bounded():
    state, sizes = {}, []
    for rows in np.array_split(np.array(talk(12_000), object), 3):
        feed(state, rows)
        sizes.append(sum(array.nbytes for array in state.values()))
    assert sizes[2] < 1.05 * sizes[1] < 100_000


@pytest.fixture(scope="module")
def tangled():
    rows = [
        [post, time, f"user{number * 7 % 150}", text]
        for number, (post, time, _, text) in enumerate(talk(1500))
    ]
    saying(saying(rows, 300, "texas plant", "waco plant", "texas", posts=40), 371, "waco fire", posts=30)
    saying(saying(rows, 900, "price", posts=8), 1030, "price rise", "price", posts=90, every=4)
    saying(saying(rows, 600, "manhunt", posts=50), 701, "boat", "backyard", posts=30, every=1)
    return rows, feed({}, rows)


@pytest.mark.slow
@settings(max_examples=10)
@given(st.sets(st.integers(1, 1499) | st.integers(300, 450), min_size=1, max_size=6))
def test_pieces_give_what_the_whole_does(tangled, cuts):
    (rows, whole), state, subjects = tangled, {}, {}
    for piece in np.split(np.array(rows, object), sorted(cuts)):
        subjects |= feed(state, piece)
    assert len(whole) > 2
    assert subjects == whole


def test_a_word_that_the_regulars_always_use_never_rises():
    chance = random.Random(0)
    rows = [(key, time, f"user{chance.randrange(97)}", f"{text} tea") for key, time, _, text in talk(3000)]
    assert terms(rows) == []
