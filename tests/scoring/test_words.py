import pytest

from pipeline.errors import InputError
from pipeline.scoring.words import MAX_FILE_BYTES, check_words, read_words

WORDS = {"killer": 0.6, "joy": 0.0, "café latte": -0.5}


def read(tmp_path, content):
    path = tmp_path / "words.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_words(path)


@pytest.mark.parametrize(
    "content",
    [
        "killer,0.6\nJoy,0\ncafé latte,-0.5",
        "\ufeffword,weight\r\nkiller,0.6\r\nJoy,0\r\n,\r\ncafé latte,-.5\r\n",
        "sep=;\nWord;Weight;\nkiller;0,6;\nJoy;0;\ncafé latte;−0,5;\n",
        "killer\t+0.6\rJoy\t0.0\rcafe\u0301 latte\t-0.5\r".encode("utf-16"),
        '"killer","0,6"\n"Joy","0"\n"café latte","-0,5"',
        '# ours\nkiller = 0.6  # a feature\n\nJoy: mute\n"café latte" = -0.5',
        "Note,Weight,Term\nours,0.6,killer\n,0,Joy\n,-0.5,café latte",
        "killer positive\n  Joy  0\ncafé  latte -50%\njoy 0",
    ],
)
def test_a_word_file_is_read_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content) == WORDS


def test_hashtags_emoticons_and_numbers_are_words(tmp_path):
    content = '#fail,-1\n:-),0.5\n;),0.2\n👍🏽 1\nwindows 11, 0\n"yes, please",1\n404,-1'
    expected = {"#fail": -1, ":-)": 0.5, ";)": 0.2, "👍": 1, "windows 11": 0, "yes, please": 1, "404": -1}
    assert read(tmp_path, content) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("good,1\nkiller", "line 2: 'killer' is not a word and then a weight"),
        ("killer,3", "line 1: The weight of 'killer' must be a number from -1 to 1"),
        ("killer,adjective,0.5", "more than two columns"),
        ("formula 1,0", "can be read in two ways"),
        ("word,weight\nkiller,n/a", "line 2: The weight of 'killer' must be a number"),
        ("joy,0\nJoy,1", "line 2: 'joy' has two weights"),
        ("word,weight\n", "has no words"),
        ("café,1".encode("cp1252"), "not text in UTF-8"),
        (b"a" * (MAX_FILE_BYTES + 1), "over the limit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_word_file_is_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_a_missing_word_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.txt cannot be read"):
        read_words(tmp_path / "absent.txt")


@pytest.mark.parametrize(
    "words", [{"a": float("nan")}, {"a": "1"}, {"a": True}, {" ": 1}, {"#": 1}, {1: 1}, ["a"]]
)
def test_bad_words_are_refused(words):
    with pytest.raises(InputError):
        check_words(words)
