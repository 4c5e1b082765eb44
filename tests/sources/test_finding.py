"""Which objects of a JSON file are posts, and which columns hold their parts."""

import logging

import pytest

from pipeline.errors import InputError
from pipeline.sources import limits
from pipeline.sources.bytes.paths import expand
from pipeline.sources.files import post_files
from pipeline.sources.options import ReadOptions
from tests.sources.platforms import ABOUT, LATER, POSTS, TEXTS, graphql_tweets, saved, slack
from tests.sources.reading import read

PLAIN = [{"text": post.text, "date": post.iso} for post in POSTS]
WORDS = ["kettle", "lid", "spout", "cable", "handle", "box"]


def thread(posts):
    return [posts[0] | {"replies": thread(posts[1:])}] if posts else []


SHAPES = {
    "replies to replies": thread(PLAIN),
    "several lists": {"pinned": PLAIN[:1], "recent": {"page": PLAIN[1:4]}, "older": PLAIN[4:]},
    "lists in lists": [PLAIN[:2], PLAIN[2:]],
    "under ids": {"comments": {post.id: plain for post, plain in zip(POSTS, PLAIN, strict=True)}},
    "under words": dict(zip(WORDS, PLAIN, strict=True)),
    "lists under words": {word: [plain] for word, plain in zip(WORDS, PLAIN, strict=True)},
    "a post and its comments": {"post": PLAIN[0], "comments": PLAIN[1:]},
    "a post with one comment each": [PLAIN[n] | {"comments": [PLAIN[n + 1]]} for n in (0, 2, 4)],
    "titles and comments": {
        "posts": [{"title": post.text, "date": post.iso} for post in POSTS[:2]],
        "comments": PLAIN[2:],
    },
    "child comments": [PLAIN[n] | {"preview_child_comments": [PLAIN[n + 1]]} for n in (0, 2, 4)],
    "comments on media": {
        "shortcode_media": PLAIN[0]
        | {"edge_media_to_parent_comment": {"edges": [{"node": p} for p in PLAIN[1:]]}}
    },
    "texts and captions": [
        {"message": {"date": post.epoch, "caption" if post.n == 2 else "text": post.text}} for post in POSTS
    ],
    "edges": {"data": {"thing": {"edges": [{"cursor": "x", "node": plain} for plain in PLAIN]}}},
    "search hits": {"hits": {"total": 6, "hits": [{"_id": "1", "_source": plain} for plain in PLAIN]}},
    "a database's dates": [{"text": post.text, "date": {"$date": post.iso}} for post in POSTS],
    "a reply with a message": {"message": "The request went well", "timestamp": LATER, "data": PLAIN},
    "beside users": {"users": [{"name": "Ada", "description": ABOUT, "created_at": LATER}] * 9, "x": PLAIN},
    "a timeline": {
        "data": {
            "timeline": {
                "instructions": [
                    {
                        "entries": [
                            {"content": {"itemContent": {"tweet_results": {"result": tweet}}}}
                            for tweet in graphql_tweets()
                        ]
                    }
                ]
            }
        }
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("streamed", [False, True], ids=["whole", "streamed"])
@pytest.mark.parametrize("shape", SHAPES)
def test_posts_are_found_wherever_they_lie(shape, streamed, write, monkeypatch):
    if streamed:
        monkeypatch.setattr(limits, "BLOCK_BYTES", 301)
    chunk = read(write(saved("a.json", SHAPES[shape]), "a.json"))
    assert chunk.posts.sort("time").select("time", "text").rows() == [(p.time, p.text) for p in POSTS]
    assert chunk.rejects.is_empty()


def warnings(caplog):
    return [record.getMessage() for record in caplog.records if record.levelno == logging.WARNING]


def test_replies_that_have_no_time_are_counted_in_a_warning(write, caplog):
    posts = [plain | {"replies": [{"text": ABOUT}, {"text": "so do we"}]} for plain in PLAIN]
    assert len(read(write(saved("a.json", posts), "a.json")).posts) == 6
    assert warnings(caplog) == ["a.json: left 12 objects under 'replies' unread: a text, but no time."]


def test_what_an_archives_members_leave_unread_is_told_once(write, caplog):
    read(write(saved("slack.zip", slack()), "slack.zip"))
    told = [warning for warning in warnings(caplog) if "'attachments'" in warning]
    assert told == [
        "slack.zip: left 6 objects under 'attachments' unread: attached to a post, or quoted in one."
    ]


def test_a_folders_other_files_are_passed_over_unless_they_are_named(write, tmp_path, caplog):
    for name, content in slack().items():
        write(saved(name, content), f"export/{name}")
    folder = tmp_path / "export"
    assert {path.parent.name for path in post_files(expand([folder]), [folder], ReadOptions())} == {
        "lids",
        "random",
    }
    assert "passed over 4 files" in warnings(caplog)[0]
    named = [folder, folder / "users.json"]
    assert named[1] in post_files(expand(named), named, ReadOptions())


def test_an_archive_with_no_posts_is_refused(write):
    members = {"users.json": slack()["users.json"], "empty.json": []}
    with pytest.raises(InputError, match=r"slack\.zip"):
        read(write(saved("slack.zip", members), "slack.zip"))


@pytest.mark.parametrize("name", ["late.json", "late.jsonl"])
@pytest.mark.parametrize(
    "late",
    [
        {"text": ["Mine ", {"type": "bold", "text": "broke"}], "date": LATER},
        {"body": "Mine broke", "created_at": LATER},
        PLAIN[0] | {"replies": [{"text": "Mine broke", "date": LATER}]},
    ],
    ids=["pieces", "other names", "a first reply"],
)
def test_a_kind_of_post_that_first_comes_after_the_sample_is_read(late, name, write, monkeypatch):
    monkeypatch.setattr(limits, "SAMPLE_ROWS", 12)
    monkeypatch.setattr(limits, "BLOCK_BYTES", 901)
    assert read(write(saved(name, [*PLAIN * 10, late]), name)).posts["text"][-1] == "Mine broke"


@pytest.mark.parametrize(
    "columns",
    [
        {"Customer Review": "text", "Review Status": "Approved by the team"},
        {"status_message": "text", "status_type": "shared a link", "link_name": ABOUT},
        {"status": "text"},
        {"type": "Forum Post Reply", "what they said": "text"},
        {"caption": "news.example.org", "description": "text"},
        {"post_text": ABOUT, "comment_text": "text"},
        {"video_title": ABOUT, "comment": "text"},
        {"title": ABOUT, "text": "text"},
        {"Reply Text": ABOUT, "Opinion": "text"},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_prose_of_the_posts_own_is_the_text(columns, write):
    rows = [{"date": p.iso} | {k: p.text if v == "text" else v for k, v in columns.items()} for p in POSTS]
    assert read(write(saved("a.csv", rows))).posts["text"].to_list() == TEXTS


@pytest.mark.parametrize(
    "others",
    [
        ["updated_at", "scraped_at"],
        ["last_modified", "Date Collected"],
        ["user_created_at", "parent_created_at"],
        ["reply_date", "edited"],
    ],
    ids=",".join,
)
@pytest.mark.parametrize("own", ["written", "Submitted On", "comment_date"])
def test_the_time_is_when_the_post_was_written(own, others, write):
    rows = [dict.fromkeys(others, LATER) | {own: post.iso, "text": post.text} for post in POSTS]
    assert read(write(saved("a.csv", rows))).posts["time"].to_list() == [post.time for post in POSTS]


def test_a_comment_has_its_own_time_id_and_author_beside_its_posts(write):
    rows = [
        {"post_id": "77", "post_date": LATER, "post_author": "Bo", "post_text": ABOUT}
        | {"comment_id": p.id, "comment_date": p.iso, "comment_author": p.author, "comment_text": p.text}
        for p in POSTS
    ]
    posts = read(write(saved("a.csv", rows))).posts
    assert posts.select("id", "time", "author", "text").rows() == [
        (p.id, p.time, p.author, p.text) for p in POSTS
    ]


@pytest.mark.parametrize("name", ["a.csv", "a.json", "a.jsonl"])
def test_long_ids_that_end_in_point_zero_keep_their_digits(name, write):
    content = saved(name, [{"id": int(p.id), "date": p.iso, "text": p.text} for p in POSTS])
    for post in POSTS:
        content = content.replace(post.id.encode(), f"{post.id}.0".encode())
    assert read(write(content, name)).posts["id"].to_list() == [post.id for post in POSTS]


@pytest.mark.parametrize("spelling", ["{:.1f}", "{:.5E}"])
def test_ids_that_went_through_a_float_are_dropped_with_a_warning(spelling, write, caplog):
    rows = [{"id": spelling.format(float(p.id)), "date": p.iso, "text": p.text} for p in POSTS]
    assert read(write(saved("a.csv", rows))).posts["id"].null_count() == 6
    assert "rounded the ids in 'id'" in warnings(caplog)[0]


def test_a_bluesky_thread_is_read_above_and_below_its_post(write):
    def view(post, **more):
        record = {"text": post.text, "createdAt": post.iso}
        return {"post": {"uri": f"at://did:plc:a/app.bsky.feed.post/{post.id}", "record": record}} | more

    replies = [view(POSTS[2], replies=list(map(view, POSTS[3:])))]
    content = {"thread": view(POSTS[1], parent=view(POSTS[0]), replies=replies)}
    assert read(write(saved("a.json", content))).posts.sort("time")["text"].to_list() == TEXTS


def test_other_posts_in_a_networks_file_are_counted(write, caplog):
    tweet = {
        "id_str": POSTS[0].id,
        "full_text": TEXTS[0],
        "created_at": LATER,
        "user": {"screen_name": "ada"},
    }
    assert len(read(write(saved("a.json", {"statuses": [tweet], "notes": PLAIN}))).posts) == 1
    assert "left 6 objects under 'notes' unread" in caplog.text


def test_another_kind_of_record_takes_no_text_from_the_first(write):
    records = [{"text": "good", "date": post.iso} for post in POSTS] + [{"body": ABOUT, "date": LATER}]
    assert read(write(saved("a.jsonl", records))).posts["text"].to_list() == ["good"] * 6 + [ABOUT]


def test_one_odd_record_does_not_choose_the_time(write):
    records = [{"title": "Kettle", "releaseDate": LATER}] + [
        {"text": p.text, "updated": p.iso} for p in POSTS
    ]
    assert read(write(saved("a.json", records))).posts["time"].to_list() == [post.time for post in POSTS]
