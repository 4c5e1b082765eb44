import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.errors import InputError
from pipeline.scoring.language import in_language

ENGLISH = "The delivery was late again and nobody answered the phone"
SPANISH = "El pedido llegó tarde otra vez y nadie contesta el teléfono"
FOREIGN = [
    SPANISH,
    "Die Lieferung kam schon wieder zu spät und niemand geht ans Telefon",
    "RT @ami: la livraison est encore en retard, c'est vraiment pénible #fail https://t.co/the",
    "meu pedido atrasou de novo e ninguém atende",
    "pesanan saya terlambat lagi dan tidak ada yang menjawab",
    "de bezorging was weer te laat en niemand neemt op",
    "NO PUEDO CREER QUE PERDIMOS OTRA VEZ ESTE PARTIDO TAN IMPORTANTE",
    "Заказ опять опоздал",
    "配達がまた遅れました",
    "الطلب تأخر مرة أخرى",
    "El pedido\x00 llegó tarde\x1b otra vez\x85 y nadie\ufffe contesta",
]
UNDECIDABLE = [None, "", "😍😍", "ok", "gooool", "3-0", "@a https://t.co/x", "#vamos #equipo", "¯\\_(ツ)_/¯"]
SLANG_AND_NAMES = ["oh my gosh", "omg dat goalie tho", "Line-up: Spiranovic, Jedinak, Bresciano, Leckie"]


def kept(texts, tag=None, wanted="en"):
    tags = pl.Series([tag] * len(texts))
    return in_language(pl.Series(texts, dtype=pl.String), tags, wanted).to_list()


@pytest.mark.parametrize("text", FOREIGN)
def test_foreign_posts_go(text):
    assert kept([ENGLISH, text]) == [True, False]


@pytest.mark.parametrize("text", UNDECIDABLE + SLANG_AND_NAMES)
def test_what_cannot_be_told_stays(text):
    assert kept([text]) == [True]


@pytest.mark.parametrize("tag", ["en", "EN", "en-GB", "en_US", "eng", " English "])
def test_an_english_tag_is_trusted(tag):
    assert kept([SPANISH], tag) == [True]


@pytest.mark.parametrize("tag", ["es", "pt-BR", "in", "iw", "zh-Hant", "deu", "French"])
def test_a_foreign_tag_is_trusted(tag):
    assert kept([ENGLISH], tag) == [False]


@pytest.mark.parametrize(
    "tag", ["und", "zxx", "qme", "qht", "art", "mul", "", "unknown", "un", "xx", "N/A", "NA", 7]
)
def test_a_tag_that_names_no_language_is_no_tag(tag):
    assert kept([ENGLISH, SPANISH], tag) == [True, False]


def test_tagged_and_untagged_posts_keep_their_places():
    texts, tags = pl.Series([SPANISH, SPANISH, ENGLISH, ENGLISH]), pl.Series([None, "en", "fr", "und"])
    assert in_language(texts, tags, "en").to_list() == [False, True, False, True]


def test_other_languages_can_be_wanted():
    assert kept([ENGLISH, SPANISH, "😍", FOREIGN[1]], wanted="es") == [False, True, True, False]
    assert kept([ENGLISH], tag="in", wanted="id") == [True]
    assert kept([ENGLISH, SPANISH], tag="de", wanted="any") == [True, True]


def test_an_unknown_language_is_refused():
    with pytest.raises(InputError, match="'englsh' is not a language"):
        kept([ENGLISH], wanted="englsh")


def test_no_posts_and_huge_posts():
    assert kept([]) == []
    assert kept([f"{ENGLISH} " * 20_000, f"{SPANISH} " * 20_000]) == [True, False]


@pytest.mark.slow
@given(st.lists(st.text(), max_size=5), st.sampled_from(["en", "de"]))
def test_any_text_is_judged_by_itself(texts, wanted):
    assert kept(texts, wanted=wanted) == [kept([text], wanted=wanted)[0] for text in texts]


def test_real_english_tweets_stay(shared):
    airline = pl.read_csv(shared / "labelled/airline.csv")["text"]
    match = pl.read_csv(shared / "matches/australia-spain/posts.csv.gz")["Tweet"]
    assert sum(kept(airline)) >= 0.999 * len(airline)
    assert sum(kept(match)) >= 0.995 * len(match)
