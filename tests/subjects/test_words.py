"""The tokeniser that subjects and explanations share."""

import polars as pl
import pytest

from pipeline.words import Kind, fold, words_of
from pipeline.words.codes import coded


def terms(text):
    return words_of(pl.Series([text]))["term"].to_list()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "RT @ann: The update isn't free https://example.com/a &amp; it crashes",
            ["update", "free", "crashes"],
        ),
        (
            "Aplikasi ini tidak bisa dibuka karena server yg gangguan",
            ["aplikasi", "dibuka", "server", "gangguan"],
        ),
        ("No puedo abrir el correo desde el martes", ["abrir", "correo"]),
        ("Die Seite wird mit dem Update nicht geladen", ["seite", "update", "geladen"]),
        ("There was a shooting at MIT", ["shooting", "mit"]),
        ("Приложение не работает после обновления", ["приложение", "работает", "обновления"]),
        ("我们的电池在更新之后坏了", ["电池", "更新", "坏"]),
        ("アップデートで電池が故障しました", ["アップデート", "電池", "故障"]),
        ("Since 14 March 2025 at 10:30, version 66.0.2", ["14", "version", "66.0.2"]),
    ],
)
def test_only_words_with_a_meaning_stay(text, expected):
    assert terms(text) == expected


def test_forms_of_a_word_share_a_key():
    assert {fold(form) for form in ("Crashes", "#crashing", "craaaash")} == {"crash"}
    assert fold("add-ons") == fold("Addon")


def test_kinds():
    kinds = words_of(pl.Series(["bob: @ann #launch $AAPL 2-1 iphone 16 🔥"]))["kind"]
    assert " ".join(Kind(kind).name for kind in kinds) == "HANDLE HANDLE TAG TICKER FIGURE WORD NUMBER EMOJI"


@pytest.mark.parametrize("texts", [[], [None], ["", "the", "\x00", "…"]])
def test_texts_without_words(texts):
    assert coded(
        pl.Series(texts, dtype=pl.String), pl.Series([None] * len(texts), dtype=pl.String)
    ).is_empty()


def test_a_posts_words_do_not_depend_on_its_neighbours():
    texts = pl.Series(["iphone", "16 is out", "die Seite ist nicht da", "die hard", "电池坏了"])
    nobody = pl.Series([None] * len(texts), dtype=pl.String)
    alone = pl.concat(coded(texts[row : row + 1], nobody[:1]) for row in range(len(texts)))
    assert coded(texts, nobody).drop("row").equals(alone.drop("row"))
