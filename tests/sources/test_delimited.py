import csv
import io
import logging

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.errors import InputError
from pipeline.sources import limits
from pipeline.sources.files import read_posts
from pipeline.sources.records import delimited
from tests.sources.reading import iso, read

HEADER = "id,created_at,author,text\n"


def row(number, text="all is well here"):
    return f"{number},2025-03-14T09:{number % 60:02}:00Z,rider,{text}\n"


def test_a_broken_row_is_rejected_with_its_true_line(write):
    text = "Report\n\n" + HEADER + row(1, '"two\nlines"') + "\n2,too short\n" + row(3, "too, many") + row(4)
    chunk = read(write(text))
    assert chunk.posts["line"].to_list() == [4, 9]
    assert chunk.rejects.rows() == [
        (7, "expected 4 fields, found 2", "2,too short"),
        (8, "expected 4 fields, found 5", row(3, "too, many").strip()),
    ]


@pytest.mark.parametrize("later", ["plain", '"quoted, properly"', 'a screen of 5"', '"also left open'])
def test_an_unclosed_quote_costs_only_its_own_line(write, later):
    chunk = read(write(HEADER + row(1) + row(2, '"left open') + row(3) + row(4, later) + row(5)))
    lost = [3, 5] if "open" in later else [3]
    assert chunk.rejects["line"].to_list() == lost
    assert chunk.posts["line"].to_list() == [line for line in range(2, 7) if line not in lost]
    assert "quote" in chunk.rejects["reason"][0]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ('she said "no" twice', 'she said "no" twice'),
        ('"No" she said', '"No" she said'),
        ('"she said "no", twice"', None),
        ('"she said "no" twice"', 'she said "no" twice'),
        (r'"she said \"no\", twice"', 'she said "no", twice'),
        (' "padded, and quoted" ', "padded, and quoted"),
        ("fine,,", "fine"),
        ("a stray\rreturn", "a stray\nreturn"),
        ("a\0b", "ab"),
    ],
)
def test_sloppy_quoting_is_read_where_it_has_one_meaning(write, written, meant):
    chunk = read(write(HEADER + row(1) + row(2, written) + row(3)))
    assert chunk.posts["text"].to_list()[1:-1] == ([meant] if meant else [])
    assert len(chunk.rejects) == (meant is None)


@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
def test_separators_and_line_ends(write, separator, ending):
    text = (HEADER + row(1) + ",,,\n" + row(2)).replace(",", separator).replace("\n", ending)
    chunk = read(write(text))
    assert (chunk.posts["line"].to_list(), len(chunk.rejects)) == ([2, 4], 0)


@pytest.mark.parametrize(
    "top",
    ["sep=,\n", "Mentions,,,\n,,,\n", "Query:,northline,,\nExported:,2025-03-20,,\n", "# one\n# a, b\n"],
)
def test_title_rows_are_passed_over(write, top):
    chunk = read(write(top + HEADER + row(1) + row(2)))
    assert (chunk.posts["id"].to_list(), len(chunk.rejects)) == (["1", "2"], 0)


def test_a_bad_first_row_is_not_taken_for_the_header(write):
    chunk = read(write(HEADER + "x,yesterday,author,text\n" + row(2) + row(3)))
    assert (len(chunk.posts), chunk.rejects["line"].to_list()) == (2, [2])


def test_files_joined_end_to_end(write):
    chunk = read(write(HEADER + row(1) + HEADER + row(2) + "3,never,a,b\n"))
    assert (len(chunk.posts), chunk.skipped, chunk.rejects["content"].to_list()) == (2, 1, ["3,never,a,b"])


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        *((name, "Café isn’t good") for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        ("cp1251", "Поезд снова опаздывает, и никто не говорит почему"),
        ("cp932", "電車がまた遅れています。理由は誰も教えてくれません"),
    ],
)
def test_encodings_are_detected(write, encoding, text):
    assert read(write((HEADER + row(1, f'"{text}"')).encode(encoding))).posts["text"][0] == text


def test_a_named_encoding_is_used(write):
    path = write((HEADER + row(1, "Pociąg znów spóźniony")).encode("cp1250"))
    assert read(path, encoding="cp1250").posts["text"][0] == "Pociąg znów spóźniony"
    with pytest.raises(InputError, match="Unknown encoding"):
        read(path, encoding="base64")


def test_a_few_bad_bytes_spoil_only_themselves(write, caplog):
    data = (HEADER + row(1, "café très bien") + row(2, "bad ? byte")).encode().replace(b"?", b"\xff")
    assert read(write(data)).posts["text"].to_list() == ["café très bien", "bad \ufffd byte"]
    assert "not valid utf-8" in caplog.text


def test_a_code_page_that_shows_late_is_still_noticed(write, monkeypatch):
    monkeypatch.setattr(limits, "BLOCK_BYTES", 500)
    data = (HEADER + "".join(map(row, range(50))) + row(50, "café")).encode("cp1252")
    assert read(write(data)).posts["text"][-1] == "café"


def test_deleted_and_empty_posts_have_no_text(write):
    texts = ["[deleted]", "[removed]", "", '""', " ", "NA", "null"]
    chunk = read(write(HEADER + "".join(row(1, text) for text in texts)))
    assert chunk.posts["text"].to_list() == [None] * 5 + ["NA", "null"]


def test_entities_are_decoded_once_and_links_are_left_alone(write):
    texts = [
        "a &amp;amp; b",
        "caf&eacute; &amp;lt;3 &#x1F600;",
        "example.com/?a=1&copy=2 &bogus;",
        "cafe\u0301",
    ]
    chunk = read(write(HEADER + "".join(row(1, text) for text in texts)))
    assert chunk.posts["text"].to_list() == ["a &amp; b", "café &lt;3 😀", texts[2], "café"]


def test_ids_never_pass_through_a_float(write):
    ids = ["1850000000000000123", "", "1.85E+18", "12.0", "'1850000000000000124", "nan", "1e5abc"]
    posts = read(write(HEADER + "".join(id + row(1)[1:] for id in ids))).posts
    assert posts["id"].to_list() == [ids[0], None, None, "12", "1850000000000000124", None, "1e5abc"]
    assert posts["platform_id"].to_list() == [True, False, False, False, True, False, False]


def test_ids_that_a_spreadsheet_filled_with_zeros_are_dropped(write):
    rows = [id + row(1)[1:] for id in ("1850000000000120000", "1850000000000130000")]
    assert read(write(HEADER + "".join(rows))).posts["id"].null_count() == 2


def test_impossible_times_are_rejected(write):
    times = ["9999-12-31T00:00:00Z", "1970-01-01T00:00:00Z", "2025-02-30T00:00:00Z", ""]
    chunk = read(write(HEADER + row(1) + "".join(f"2,{time},a,b\n" for time in times)))
    assert iso(chunk.posts["time"]) == ["2025-03-14T09:01:00"]
    for reason, cause in zip(
        chunk.rejects["reason"], ["future", "1990", "not a valid", "missing"], strict=True
    ):
        assert cause in reason


def test_the_choices_are_told(write, caplog):
    caplog.set_level(logging.INFO)
    read(write("When;Message\n2025-03-14 09:00;all is well\n"), timezone="Asia/Tokyo")
    assert "time from 'When' (read as Asia/Tokyo), text from 'Message'" in caplog.text


def test_chunks_are_bounded(write, monkeypatch):
    monkeypatch.setattr(limits, "CHUNK_ROWS", 4)
    path = write(HEADER + "".join(map(row, range(10))))
    sizes = [len(chunk.posts) for chunk in read_posts(path)]
    assert (sum(sizes), max(sizes) <= 4) == (10, True)


AWKWARD = st.text(alphabet='ab é,"\n\\', max_size=12)


@pytest.mark.slow
@settings(max_examples=60)
@given(texts=st.lists(AWKWARD, min_size=1, max_size=30), block=st.integers(200, 600))
def test_whatever_a_csv_writer_writes_comes_back(tmp_path_factory, texts, block):
    buffer = io.StringIO()
    csv.writer(buffer).writerows([1, "2025-03-14T09:00:00Z", "rider", text] for text in texts)
    path = tmp_path_factory.mktemp("round") / "posts.csv"
    path.write_bytes((HEADER + row(0) + buffer.getvalue()).encode())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "BLOCK_BYTES", block)
        chunk = read(path)
    assert chunk.posts["text"].to_list()[1:] == [text.strip() or None for text in texts]
    assert chunk.rejects.is_empty()


@pytest.mark.slow
@settings(max_examples=60)
@given(texts=st.lists(AWKWARD, min_size=1, max_size=12), block=st.integers(200, 400))
def test_the_fast_and_the_careful_way_agree_on_broken_files(tmp_path_factory, texts, block):
    path = tmp_path_factory.mktemp("agree") / "posts.csv"
    rows = [row(number, text) for number, text in enumerate(texts, 10)]
    path.write_bytes((HEADER + "".join(map(row, range(4))) + "".join(rows)).encode())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "read_block", lambda *_: None)
        careful = read(path)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "BLOCK_BYTES", block)
        fast = read(path)
    assert fast.posts.equals(careful.posts)
    assert fast.rejects.equals(careful.rejects)
    seen = set(careful.posts["id"]) | {content.partition(",")[0] for content in careful.rejects["content"]}
    assert seen >= {str(number) for number in range(10, 10 + len(texts))}
