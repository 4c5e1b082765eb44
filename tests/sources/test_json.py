import json

import pytest

from pipeline.errors import InputError
from pipeline.sources import limits
from pipeline.sources.networks import bluesky, feeds, mastodon, reddit, twitter
from pipeline.sources.networks.records import build_chunk
from tests.sources.reading import iso, read

TIME = "2025-03-14T09:00:00Z"
RECORDS = [
    {"id": n, "time": TIME, "message": f"post number {n}", "replies": [{"text": "no"}]} for n in range(40)
]
TEXTS = [record["message"] for record in RECORDS]


def lines(*records):
    return "".join((record if isinstance(record, str) else json.dumps(record)) + "\n" for record in records)


def mapped(network, record, *columns):
    assert network.recognises(record)
    return build_chunk(network.posts(record)).posts.select(columns).rows()


@pytest.mark.slow
@pytest.mark.parametrize("block", [700, limits.BLOCK_BYTES])
@pytest.mark.parametrize(
    "text",
    [
        lines(*RECORDS),
        json.dumps(RECORDS),
        json.dumps(RECORDS, indent=2),
        "[\n" + ",\n".join(map(json.dumps, RECORDS)) + "\n]",
        "".join(json.dumps(record, indent=1) for record in RECORDS),
        json.dumps({"message": "ok", "results": RECORDS, "next": None}, indent=1),
        json.dumps({"response": {"found": RECORDS}}),
        lines({"items": RECORDS[:20]}, {"items": []}, {"items": RECORDS[20:]}),
        lines(RECORDS[:20], RECORDS[20:]),
        json.dumps({key: {str(r["id"]): r[key] for r in RECORDS} for key in ("id", "time", "message")}),
        "// saved by hand\n" + json.dumps(RECORDS, indent=1),
    ],
    ids=range(11),
)
def test_records_are_found_in_any_container(write, monkeypatch, text, block):
    monkeypatch.setattr(limits, "BLOCK_BYTES", block)
    chunk = read(write(text))
    assert (chunk.posts["text"].to_list(), len(chunk.rejects)) == (TEXTS, 0)


def test_bad_lines_are_rejected_and_odd_ones_read(write):
    half_emoji = f'{{"id": NaN, "time": "{TIME}", "message": "cut \\ud83d"}}'
    odd = {"id": "x", "time": 1741942800, "message": {"no": "text"}}
    chunk = read(write(lines('me": "cut"}', *RECORDS[:3], "", half_emoji, "17", odd, {"message": "when?"})))
    assert chunk.posts.select("line", "id", "text").rows()[3:] == [(6, None, "cut \ufffd"), (8, "x", None)]
    assert chunk.rejects["line"].to_list() == [1, 7, 9]


def test_a_broken_line_does_not_change_how_the_others_are_read(write):
    sound = lines(
        *RECORDS, '{"id":1850000000000000123,"time":"never","message":"x"}', {"id": 1.85e18, "time": TIME}
    )
    alone, beside = read(write(sound)), read(write(sound + "{oops\n"))
    assert alone.posts.equals(beside.posts)
    assert alone.posts["id"][-1] is None
    assert alone.rejects.rows() == beside.rejects.rows()[:1]


def test_a_broken_record_in_an_array_costs_only_itself(write):
    text = json.dumps(RECORDS, indent=1).replace('"post number 3"', '"post "number" 3"')
    chunk = read(write(text[:-40]))
    assert chunk.posts["text"].to_list() == TEXTS[:3] + TEXTS[4:-1]
    starts = [number for number, line in enumerate(text.split("\n"), 1) if line == " {"]
    assert chunk.rejects["line"].to_list() == [starts[3], starts[-1]]


def test_an_array_cut_between_records_is_reported(write):
    chunk = read(write(json.dumps(RECORDS)[:-1]))
    assert len(chunk.posts) == 40
    assert "cut short" in chunk.rejects["reason"].item()


def test_an_author_id_does_not_make_a_tweet(write):
    post = {"id": 1, "created_at": TIME, "text": "late", "author": "ann", "author_id": 3, "language": "en"}
    assert read(write(lines(post))).posts.select("author", "lang", "platform_id").row(0) == (
        "ann",
        "en",
        False,
    )


def test_a_flag_reaches_nested_fields(write):
    tweet = {"id_str": "1", "created_at": TIME, "text": "late", "user": {"description": "a gardener"}}
    assert read(write(lines(tweet)), text_column="user.description").posts["text"].item() == "a gardener"


@pytest.mark.parametrize("junk", [None, 7, "text", [], [None, 3], {}, {"id": [], "type": {}}, True])
def test_no_field_of_an_odd_type_breaks_a_mapping(write, junk):
    samples = [
        {"id_str": "1", "created_at": TIME, "text": "a", "user": {}, "retweeted_status": {}, "lang": "en"},
        {"data": [], "includes": {"users": []}, "meta": {}},
        {
            "id": "1",
            "created_at": TIME,
            "text": "a",
            "author_id": "2",
            "referenced_tweets": [],
            "note_tweet": {},
        },
        {"uri": "at://a/b/c", "author": {}, "record": {"createdAt": TIME, "text": "a"}, "indexedAt": TIME},
        {"did": "a", "kind": "commit", "time_us": 1, "commit": {}},
        {"uri": "a", "created_at": TIME, "content": "a", "spoiler_text": "", "reblog": None, "account": {}},
        {"id": "a", "created_utc": 1741942800, "body": "a", "author": "b", "replies": "", "name": "t1_a"},
        {"kind": "Listing", "data": {"children": []}},
    ]
    records = [{**sample, key: junk} for sample in samples for key in sample]
    chunk = read(write(lines(*records)))
    assert len(chunk.posts) + len(chunk.rejects) + chunk.skipped >= len(records)


def test_a_retweet_of_a_long_tweet_has_the_whole_text():
    original = {"text": "cut…", "extended_tweet": {"full_text": "whole"}}
    tweet = {"id_str": "5", "created_at": TIME, "text": "RT @a: cut…", "retweeted_status": original}
    assert mapped(twitter, tweet, "id", "platform_id", "text", "repost") == [("5", True, "whole", True)]


def test_both_spellings_of_the_x_api_are_read():
    post = {
        "id": "9",
        "created_at": TIME,
        "text": "RT",
        "referenced_posts": [{"type": "reposted", "id": "1"}],
    }
    page = {
        "data": [post],
        "includes": {"posts": [{"id": "1", "text": "cut", "note_post": {"text": "whole"}}]},
    }
    assert mapped(twitter, page, "text", "repost") == [("whole", True)]


@pytest.mark.parametrize(
    ("created", "used"),
    [("2099-01-01T00:00:00Z", TIME), ("0001-01-01T00:00:00Z", TIME), ("2020-01-01T00:00:00Z",) * 2],
)
def test_a_bluesky_post_is_no_later_than_its_arrival(created, used):
    view = {"uri": "at://a/b/c", "record": {"createdAt": created, "text": "a"}, "indexedAt": TIME}
    assert iso(build_chunk(bluesky.posts(view)).posts["time"]) == [used[:-1]]


def test_a_mastodon_boost_has_the_inner_text_and_its_warning():
    inner = {"spoiler_text": "Trains", "content": '<p>one &lt;b&gt;</p><p><a title="a>b">two</a></p>'}
    boost = {
        "uri": "https://a.example/1",
        "created_at": TIME,
        "content": "",
        "spoiler_text": "",
        "reblog": inner,
    }
    assert mapped(mastodon, boost, "text", "repost") == [("Trains\n\none <b>\n\ntwo", True)]


def test_a_reddit_thread_gives_its_replies():
    def listing(*children):
        return {"kind": "Listing", "data": {"children": list(children)}}

    reply = {"kind": "t1", "data": {"id": "b", "created_utc": 1741942800.0, "body": "[deleted]"}}
    comment = {
        "id": "a",
        "created_utc": 1741942800,
        "body": "hi",
        "replies": listing(reply, {"kind": "more"}),
    }
    thread = listing({"kind": "t1", "data": comment})
    assert mapped(reddit, thread, "id", "text") == [("t1_a", "hi"), ("t1_b", None)]


def test_atom_entries_and_an_impossible_date(write):
    entry = "<entry><id>urn:x:{0}</id><title>Late</title><updated>{1}</updated>"
    entry += "<summary>1 &lt; 2</summary></entry>"
    body = entry.format(1, TIME) + "\n" + entry.format(2, "2025-02-30T00:00:00Z")
    chunk = read(write(f'<feed xmlns="http://www.w3.org/2005/Atom">\n{body}</feed>'))
    assert chunk.posts.select("id", "text").rows() == [("urn:x:1", "Late\n\n1 < 2")]
    assert chunk.rejects["line"].to_list() == [3]


def test_a_page_is_not_a_feed():
    with pytest.raises(InputError, match="not an RSS or Atom feed"):
        feeds.posts(b"<html><body>Sign in</body></html>")
