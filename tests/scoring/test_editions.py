"""What the second rules mend, and that the first still give what Moodshift 1.0 gave."""

import polars as pl
import pytest

from pipeline import score
from pipeline.scoring import load_scorer
from pipeline.scoring.edition import FIRST_EDITION
from pipeline.scoring.language import in_language

SLANG = [
    "ngl dis kettle lowkey sus af fr fr",
    "luv ur vids bro ur da goat",
    "dis app iz trash fr",
    "omg luv dis sooo muchh",
    "bruh dis sux",
    "ya da man bro",
    "plz fix dis asap ffs",
    "nah fam dis aint it",
    "u r da best",
    "gud app luv it",
    "wat a scam smh",
    "ngl kinda mid tbh",
    "dey aint got nothin on dis fr",
    "yall trippin dat wuz dope",
]
LIKE_SLANG = ["wat is dat voor een slechte dienst", "ya no me gusta nada", "da bin ich wieder zu spät"]
REQUESTS = [
    "Kindly improve your service",
    "Kindly stop bothering me",
    "Kindly refund my order",
    "Please help, thanks in advance",
    "Could you improve the search",
    "Respected sir, kindly resolve my complaint",
]
PRAISE = [
    "No issues or complaints, all smooth",
    "no bugs, crashes or errors",
    "She kindly helped me with my bags",
    "Please keep up the great work",
]


def kept(texts, *rules):
    return in_language(pl.Series(texts), pl.Series([None] * len(texts)), "en", *rules).to_list()


def test_english_slang_is_english():
    assert kept(SLANG + LIKE_SLANG) == [True] * len(SLANG) + [False] * len(LIKE_SLANG)


@pytest.mark.parametrize("text", REQUESTS)
def test_a_polite_request_is_no_praise(text):
    assert score([text])["score"].item() <= 0


@pytest.mark.parametrize("text", PRAISE)
def test_denied_faults_and_real_kindness_are_praise(text):
    assert score([text])["label"].item() == "positive"


def test_the_first_rules_stay_as_released():
    social = load_scorer("social", edition=FIRST_EDITION)
    assert social.fingerprint == "social-eee258685d5c791e"
    assert social.score(pl.Series(REQUESTS[:3]))["score"].round(2).to_list() == [0.73, 0.03, 0.49]
    assert kept(SLANG[:12], FIRST_EDITION.language_rules).count(False) == 3
