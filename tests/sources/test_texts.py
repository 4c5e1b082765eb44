"""A text is read as its author meant it."""

import pytest

from tests.sources.platforms import saved
from tests.sources.reading import read


def text_of(write, written):
    rows = [{"time": "2025-03-14T10:00:00Z", "text": written}]
    return read(write(saved("posts.csv", rows))).posts["text"].item()


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (
            'See <a href="https://example.org/?a=1&amp;b=2">this</a>!<br />It is <i>fine</i>',
            "See this!\nIt is fine",
        ),
        ("<div>One</div><div>Two &lt;b&gt;</div>", "One\n\nTwo <b>"),
        ("<b>a</b> < b and I <3 it", "a < b and I <3 it"),
        ("It isnâ€™t good ðŸ˜¡", "It isn’t good 😡"),
        ("doppelt: cafÃƒÂ©", "doppelt: café"),
        ("non so perché……", "non so perché……"),
        ("trÃ¨s bon cafÃ©", "très bon café"),
        ("It isnÃ¢â‚¬â„¢t good", "It isn’t good"),
        ("Ð¿Ñ\x80Ð¸Ð²ÐµÑ\x82", "привет"),
        ("['Mine broke, ', {'type': 'bold', 'text': 'awful'}, ' thing']", "Mine broke, awful thing"),
        ('{"takeoutSegments":[{"text":"Mine "},{"text":"broke"}]}', "Mine broke"),
        (r"b'It isn\xe2\x80\x99t good\nat all'", "It isn’t good\nat all"),
    ],
)
def test_what_the_export_did_to_a_text_is_undone(written, meant, write):
    assert text_of(write, written) == meant


@pytest.mark.parametrize(
    "text",
    [
        *("I <3 it", "a < b", "a<b and c>d", "<insert name here> is bad", "use a <div> for that", "x <- y"),
        *("NÃO É BOM", "déjà… vu", "Ça m’a plu : «é»", "b'day was great, thanks'n'", '{"text": is broken'),
    ],
)
def test_an_ordinary_text_stays_as_it_is(text, write):
    assert text_of(write, text) == text
