"""The same invented posts as each platform lays them out, with the fields that mislead a reader."""

import csv
import io
import json
import zipfile
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta


@dataclass(frozen=True)
class Post:
    n: int
    time: datetime
    text: str

    @property
    def id(self):
        return str(7481000000000000123 + 4099 * self.n)

    @property
    def author(self):
        return f"maker{self.n % 4}"

    @property
    def iso(self):
        return f"{self.time:%Y-%m-%dT%H:%M:%SZ}"

    @property
    def epoch(self):
        return int(self.time.timestamp())

    def local(self, hours=3, spelling="%Y-%m-%dT%H:%M:%S"):
        return format(self.time + timedelta(hours=hours), spelling)


START = datetime(2025, 3, 14, 10, tzinfo=UTC)
TEXTS = [
    "The new kettle is wonderful, I love it",
    "Mine broke after two days, awful thing",
    "Does it come in green as well?",
    "meh",
    "I <3 it, and it isn’t loud 😍",
    "The lid leaks when the café is busy",
]
POSTS = [Post(n, START + timedelta(minutes=431 * n + n * n), text) for n, text in enumerate(TEXTS)]
ABOUT = "We make kettles and talk about them all day, in every colour"
ANSWER = "Thank you for telling us, please write to our help desk about this matter"
LATER, LATER_EPOCH, EARLIER = "2025-04-01T08:15:30Z", 1743495330, "2019-05-02T07:01:02Z"
PICTURES = [{"url": f"https://example.org/{size}.jpg", "width": size, "height": size} for size in (48, 88)]
LAYOUTS = {}


def layout(name, *, ids=True, authors=True):
    """Register a builder of a file's content: JSON, rows, text, or an archive's members by name."""

    def register(build):
        LAYOUTS[name] = (build, ids, authors)
        return build

    return register


def saved(name, content):
    """`content` as the bytes of a file called `name`."""
    if isinstance(content, bytes | str):
        return content if isinstance(content, bytes) else content.encode()
    if name.endswith(".zip"):
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for member, inner in content.items():
                archive.writestr(member, saved(member, inner))
        return buffer.getvalue()
    if name.endswith(".csv"):
        return table(content).encode()
    if name.endswith(("jsonl", "ndjson")):
        return "".join(json.dumps(record) + "\n" for record in content).encode()
    return json.dumps(content, indent=1, ensure_ascii=False).encode()


def table(records, separator=","):
    """Nested fields become columns such as `author/name`, as Apify writes them."""

    def flat(value, prefix=""):
        if not isinstance(value, dict | list):
            return {prefix[:-1]: value}
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {name: cell for key, inner in items for name, cell in flat(inner, f"{prefix}{key}/").items()}

    rows, out = list(map(flat, records)), io.StringIO()
    writer = csv.DictWriter(out, list({name: None for row in rows for name in row}), delimiter=separator)
    writer.writeheader()
    writer.writerows(rows)
    return out.getvalue()


# YouTube


def youtube_comment(p, **more):
    snippet = {
        "channelId": "UC1",
        "videoId": "abc123",
        "textDisplay": p.text.replace("<", "&lt;") + "<br>",
        "textOriginal": p.text,
        "authorDisplayName": p.author,
        "authorChannelUrl": f"http://www.youtube.com/@{p.author}",
        "authorChannelId": {"value": f"UC{p.author}"},
        "viewerRating": "none",
        "publishedAt": p.iso,
        "updatedAt": LATER,
    }
    return {"kind": "youtube#comment", "etag": "x", "id": p.id, "snippet": snippet | more}


def youtube_page(threads):
    items = [
        {
            "kind": "youtube#commentThread",
            "id": top.id,
            "snippet": {"videoId": "abc123", "topLevelComment": youtube_comment(top), "canReply": True},
        }
        | ({"replies": {"comments": [youtube_comment(p, parentId=top.id) for p in rest]}} if rest else {})
        for top, *rest in threads
    ]
    return {"kind": "youtube#commentThreadListResponse", "pageInfo": {"totalResults": 3}, "items": items}


layout("youtube_threads.json")(lambda: youtube_page([POSTS[:1], POSTS[1:4], POSTS[4:]]))
layout("youtube_pages.json")(lambda: [youtube_page([POSTS[:1], POSTS[1:4]]), youtube_page([POSTS[4:]])])
layout("youtube_pages.jsonl")(lambda: [youtube_page([POSTS[:1]]), youtube_page([POSTS[1:4], POSTS[4:]])])
layout("youtube_threads.jsonl")(lambda: youtube_page([POSTS[:1], POSTS[1:4], POSTS[4:]])["items"])


@layout("youtube_data_tools.csv")
def youtube_data_tools():
    return [
        {"id": p.id, "replyCount": 0, "publishedAt": p.local(0, "%Y-%m-%d %H:%M:%S"), "authorName": p.author}
        | {
            "text": p.text,
            "authorChannelId": "UC1",
            "isReply": 1,
            "isReplyTo": "1",
            "isReplyToName": "Ada Q B",
        }
        for p in POSTS
    ]


@layout("youtube_takeout.csv", authors=False)
def youtube_takeout():
    return [
        {"Comment ID": p.id, "Channel ID": "UC1", "Comment Create Timestamp": p.iso, "Price": 0}
        | {"Parent Comment ID": None, "Video ID": "abc123"}
        | {"Comment Text": ",".join(json.dumps({"text": piece}) for piece in (p.text[:2], p.text[2:]))}
        for p in POSTS
    ]


@layout("youtube_beside_the_video.csv")
def youtube_beside_the_video():
    video = {"title": "Our new kettle, reviewed", "published_at": EARLIER}
    return [video | {"id": p.id, "author": p.author, "text": p.text, "timestamp": p.iso} for p in POSTS]


@layout("youtube_replies_in_their_own_columns.csv", ids=False, authors=False)
def youtube_replies_in_their_own_columns():
    return [
        {"Reply": p.text, "Published": p.iso} if p.n % 2 else {"Comment": p.text, "Time": p.iso}
        for p in POSTS
    ]


@layout("youtube_replies_in_a_cell.csv")
def youtube_replies_in_a_cell():
    rows = [{"id": p.id, "author": p.author, "text": p.text, "published_at": p.iso} for p in POSTS]
    return [
        rows[0] | {"replies": str(rows[1:3])},
        rows[3] | {"replies": json.dumps(rows[4:5])},
        rows[5] | {"replies": "[]"},
    ]


def ytdlp(posts):
    comments = [
        {"id": p.id, "parent": "root", "text": p.text, "author_id": "UC1", "author": p.author}
        | {"author_url": "https://www.youtube.com/@a", "is_pinned": False, "timestamp": p.epoch}
        for p in posts
    ]
    return {
        "id": "abc123",
        "title": "Our new kettle, reviewed",
        "formats": [{"format_id": "18", "format_note": "low, with sound", "fragments": PICTURES}],
        "thumbnails": PICTURES,
        "description": ABOUT,
        "subtitles": {"en": [{"ext": "vtt", "name": "English (United States)"}]},
        "chapters": [{"start_time": 0.0, "title": "What is in the box", "end_time": 60.0}],
        "heatmap": [{"start_time": 0.0, "end_time": 4.1, "value": 0.2}],
        "uploader": "Kettle Lab",
        "upload_date": "20250313",
        "timestamp": 1741860000,
        "comments": comments,
        "epoch": LATER_EPOCH,
    }


layout("ytdlp.info.json")(lambda: ytdlp(POSTS))
layout("ytdlp_dump.jsonl")(lambda: [ytdlp(POSTS[:4]), ytdlp(POSTS[4:])])
layout("ytdlp_playlist.json")(
    lambda: {
        "title": "All our kettles",
        "description": ABOUT,
        "entries": [ytdlp(POSTS[:4]), ytdlp(POSTS[4:])],
    }
)


@layout("youtube_live_chat.jsonl")
def youtube_live_chat():
    def action(p):
        renderer = {
            "message": {"runs": [{"text": p.text[:2]}, {"text": p.text[2:]}]},
            "authorName": {"simpleText": p.author},
            "authorPhoto": {"thumbnails": PICTURES},
            "id": p.id,
            "timestampUsec": str(p.epoch * 10**6),
            "contextMenuAccessibility": {"accessibilityData": {"label": "Actions on this chat"}},
            "timestampText": {"simpleText": "1:07"},
        }
        return {"addChatItemAction": {"item": {"liveChatTextMessageRenderer": renderer}, "clientId": "C"}}

    return [{"replayChatItemAction": {"actions": [action(p)], "videoOffsetTimeMsec": "670"}} for p in POSTS]


# Chats


def telegram_chat(posts, name="Kettle club"):
    created = {"id": 1, "type": "service", "date": "2025-03-01T13:00:00", "date_unixtime": "1740823200"}
    created |= {"actor": "Ada", "action": "create_group", "title": "The kettle club", "text": ""}
    messages = [
        {"id": int(p.id), "type": "message", "date": p.local(), "date_unixtime": str(p.epoch)}
        | ({"edited": "2025-04-01T11:15:30", "edited_unixtime": str(LATER_EPOCH)} if p.n % 2 else {})
        | {"from": p.author, "from_id": "user1", "reply_to_message_id": 1, "forwarded_from": "Tea and more"}
        | {"text": [p.text[:2], {"type": "bold", "text": p.text[2:]}] if p.n % 3 == 0 else p.text}
        | {"text_entities": [{"type": "plain", "text": p.text}]}
        | {"reactions": [{"emoji": "👍", "recent": [{"from": "Bo", "date": "2025-04-01T11:15:30"}]}]}
        | {"inline_bot_buttons": [[{"type": "url", "text": "Buy one right now", "data": "https://a.b"}]]}
        for p in posts
    ]
    return {"name": name, "type": "private_group", "id": 7, "messages": [created, *messages]}


layout("telegram_chat.json")(lambda: telegram_chat(POSTS))


@layout("telegram_account.json")
def telegram_account():
    dated = {"date": "2024-01-05T10:00:00", "date_unixtime": "1704438000"}
    session = {"last_active": LATER, "application_name": "Telegram for the Desktop", "created": EARLIER}
    return {
        "about": ABOUT,
        "personal_information": {"user_id": 1, "first_name": "Ada", "bio": ABOUT},
        "profile_pictures": [dated | {"photo": "(File not included. Change data exporting settings.)"}],
        "stories": [],
        "contacts": {"about": ABOUT, "list": [dated | {"first_name": f"Bo van der F{n}"} for n in range(9)]},
        "frequent_contacts": {"about": ABOUT, "list": [{"id": 2, "category": "people", "name": "Bo"}]},
        "sessions": {"about": ABOUT, "list": [session]},
        "chats": {
            "about": ABOUT,
            "list": [telegram_chat([]), telegram_chat(POSTS[:1]), telegram_chat(POSTS[1:4])],
        },
        "left_chats": {"about": ABOUT, "list": [telegram_chat(POSTS[4:])]},
    }


@layout("telethon.jsonl", authors=False)
def telethon():
    page = {"id": 5, "title": "All about the kettle", "description": ABOUT, "photo": {"date": EARLIER}}
    return [
        {"_": "Message", "id": int(p.id), "peer_id": {"channel_id": 7}, "date": p.iso, "message": p.text}
        | {"post": True, "fwd_from": {"date": EARLIER}, "media": {"webpage": page}, "edit_date": LATER}
        | {"replies": {"replies": 0, "comments": True}, "entities": [{"offset": 0, "length": 2}]}
        for p in POSTS
    ]


def slack_message(p):
    text = p.text.replace("<", "&lt;")
    return {
        "user": p.author,
        "type": "message",
        "ts": f"{p.epoch}.000000",
        "client_msg_id": p.id,
        "text": text,
        "user_profile": {"real_name": "Ada van Quill", "display_name": "", "name": "ada"},
        "thread_ts": f"{POSTS[0].epoch}.000000",
        "edited": {"user": "U01", "ts": f"{LATER_EPOCH}.000000"},
        "replies": [{"user": "U02", "ts": f"{LATER_EPOCH}.000000"}],
        "attachments": [{"title": "All about the kettle", "text": ABOUT, "ts": LATER_EPOCH}],
        "files": [{"id": "F1", "created": LATER_EPOCH, "title": "A picture of the lid"}],
        "blocks": [{"type": "rich_text", "elements": [{"elements": [{"type": "text", "text": p.text}]}]}],
    }


@layout("slack.zip", ids=False)
def slack():
    joined = {"subtype": "channel_join", "user": "U01", "text": "<@U01> has joined", "ts": "1741000000.0002"}
    purpose = {"value": ABOUT, "creator": "U01", "last_set": LATER_EPOCH}
    return {
        "canvases.json": [{"id": "F2", "created": LATER_EPOCH, "title": "Notes on the new lid"}],
        "channels.json": [{"id": "C1", "name": "lids", "created": 1741000000, "purpose": purpose}],
        "integration_logs.json": [{"user_name": "ada", "date": "1741000000", "reason": ABOUT}],
        "lids/2025-03-03.json": [joined],
        "lids/2025-03-14.json": [joined, *map(slack_message, POSTS[:3])],
        "lids/2025-03-15.json": [slack_message(POSTS[3])],
        "random/2025-03-15.json": list(map(slack_message, POSTS[4:])),
        "users.json": [{"id": "U01", "name": "ada", "updated": LATER_EPOCH, "profile": {"title": ABOUT}}],
    }


layout("slack_history.json", ids=False)(lambda: {"ok": True, "messages": list(map(slack_message, POSTS))})


@layout("discord_exporter.json")
def discord_exporter():
    def message(p):
        author = {"id": "11", "name": p.author, "nickname": "Ada of the Quill", "roles": [{"name": "Tea"}]}
        return {
            "id": p.id,
            "type": "Reply" if p.n % 2 else "Default",
            "timestamp": p.local() + ".000+03:00",
            "timestampEdited": LATER if p.n % 2 else None,
            "callEndedTimestamp": None,
            "content": p.text,
            "author": author,
            "embeds": [{"title": "All about the kettle", "timestamp": EARLIER, "description": ABOUT}],
            "mentions": [author],
            "reference": {"messageId": "12", "channelId": "13"},
        }

    joined = message(POSTS[0]) | {"id": "1", "type": "GuildMemberJoin", "content": "Joined the server."}
    return {
        "guild": {"id": "1", "name": "Kettles"},
        "channel": {"id": "13", "name": "lids", "topic": ABOUT},
        "exportedAt": LATER,
        "messages": [joined, *map(message, POSTS)],
        "messageCount": 7,
    }


@layout("discord_exporter.csv", ids=False)
def discord_exporter_table():
    return [
        {"AuthorID": "11", "Author": p.author, "Date": p.local() + ".0000000+03:00", "Content": p.text}
        | {"Attachments": None, "Reactions": "👍 (2)"}
        for p in POSTS
    ]


@layout("discord_exporter.txt", ids=False)
def discord_exporter_text():
    rule, stamp = "=" * 62, "%m/%d/%Y %I:%M %p"
    after = ["", "{Reactions}\n👍 (2)\n", "{Components}\nBuy one now\n"]
    messages = "".join(f"[{p.local(0, stamp)}] {p.author}\n{p.text}\n\n{after[p.n % 3]}\n" for p in POSTS)
    head = f"{rule}\nGuild: Kettles\nChannel: Text / lids\nTopic: lids | spouts; no ads\n{rule}\n\n"
    return f"{head}{messages}{rule}\nExported 6 message(s)\n{rule}\n"


@layout("discord_package.zip", authors=False)
def discord_package():
    rows = [{"ID": int(p.id), "Timestamp": p.iso, "Contents": p.text, "Attachments": ""} for p in POSTS]
    return {
        "account/user.json": {"id": "11", "username": "ada", "notes": {"123456": ABOUT}},
        "activity/events.jsonl": [{"event_type": "app_opened", "timestamp": f'"{LATER}"', "os": "Mac OS X"}]
        * 3,
        "messages/c13/channel.json": {"id": "13", "name": "lids"},
        "messages/c13/messages.json": rows[:3],
        "messages/c14/messages.csv": rows[3:],
        "messages/c15/messages.json": [],
        "messages/index.json": {"13": "lids in Kettles", "14": "Direct Message with Bo"},
    }


@layout("discord_api.json")
def discord_api():
    def message(p):
        author = {"id": "11", "username": p.author, "global_name": "Ada"}
        return {"type": 0, "content": p.text, "timestamp": p.iso, "id": p.id, "author": author}

    return [message(p) | {"edited_timestamp": None, "referenced_message": message(POSTS[0])} for p in POSTS]


@layout("messenger.json", ids=False)
def messenger():
    messages = [
        {
            "sender_name": p.author,
            "timestamp_ms": p.epoch * 1000,
            "content": p.text.encode().decode("latin-1"),
        }
        | {"photos": [{"uri": "photos/1.jpg", "creation_timestamp": LATER_EPOCH}]}
        | {"share": {"link": "https://example.org", "share_text": ABOUT}}
        for p in POSTS
    ]
    return {"participants": [{"name": "Ada"}], "messages": messages, "title": "The kettle club"}


@layout("facebook_comments.json")
def facebook_comments():
    def comment(p):
        return {"created_time": p.iso, "from": {"name": p.author, "id": "11"}, "message": p.text, "id": p.id}

    first = comment(POSTS[0]) | {"comments": {"data": list(map(comment, POSTS[1:3])), "paging": {}}}
    return {"data": [first, *map(comment, POSTS[3:])], "paging": {"cursors": {"after": "x"}}}


@layout("facebook_download.json", ids=False)
def facebook_download():
    comments = [
        {"timestamp": p.epoch, "title": f"Ada Quill commented on the post of friend {p.n}."}
        | {"data": [{"comment": {"timestamp": p.epoch, "comment": p.text, "author": p.author}}]}
        for p in POSTS
    ]
    return {"comments_v2": comments}


@layout("instagram_download.json", ids=False, authors=False)
def instagram_download():
    return [
        {"media_list_data": [{"uri": ""}]}
        | {
            "string_map_data": {
                "Comment": {"value": p.text},
                "Media Owner": {"value": "bo"},
                "Time": {"timestamp": p.epoch},
            }
        }
        for p in POSTS
    ]


@layout("teams.json")
def teams():
    messages = [
        {"id": p.id, "replyToId": None, "messageType": "message", "createdDateTime": p.iso, "subject": None}
        | {"lastModifiedDateTime": LATER, "from": {"user": {"id": "11", "displayName": p.author}}}
        | {"body": {"contentType": "html", "content": f"<div><p>{p.text.replace('<', '&lt;')}</p></div>"}}
        for p in POSTS
    ]
    return {"@odata.count": 6, "value": messages}


@layout("twitch.json")
def twitch():
    comments = [
        {
            "_id": p.id,
            "created_at": p.iso,
            "content_type": "video",
            "content_id": "5",
            "content_offset_seconds": 9,
        }
        | {
            "commenter": {
                "display_name": p.author,
                "_id": "11",
                "name": p.author,
                "bio": ABOUT,
                "created_at": EARLIER,
            }
        }
        | {"message": {"body": p.text, "fragments": [{"text": p.text, "emoticon": None}]}}
        for p in POSTS
    ]
    video = {"title": "We boil some water", "description": ABOUT, "id": "5", "created_at": EARLIER}
    return {"FileInfo": {"CreatedAt": LATER}, "video": video, "comments": comments}


# Zeeschuimer


def zeeschuimer(platform, items):
    return [
        {"nav_index": "1:1:0", "item_id": p.id, "timestamp_collected": LATER_EPOCH * 1000}
        | {"source_platform": platform, "source_url": f"https://{platform}/api", "data": data, "id": p.n + 1}
        | {"user_agent": "Mozilla/5.0 (X11; Linux x86_64) Gecko Firefox", "last_updated": LATER_EPOCH * 1000}
        for p, data in zip(POSTS, items, strict=True)
    ]


def tiktok_video(p):
    return {
        "author": {"id": "11", "nickname": "Ada of the Quill", "signature": ABOUT, "uniqueId": p.author},
        "challenges": [{"id": "3", "title": "kettle", "desc": ABOUT}],
        "contents": [{"desc": p.text, "textExtra": [{"hashtagName": "kettle"}]}],
        "createTime": p.epoch,
        "desc": p.text,
        "id": p.id,
        "music": {"id": "4", "title": "original sound of water", "authorName": "Bo"},
        "stickersOnItem": [{"stickerType": 4, "stickerText": ["Wait for the end"]}],
        "video": {"id": p.id, "subtitleInfos": [{"UrlExpire": LATER_EPOCH, "Format": "webvtt"}]},
    }


def tiktok_comment(p, replies=None):
    return {
        "aweme_id": "7400000000000000000",
        "cid": p.id,
        "comment_language": "en",
        "create_time": p.epoch,
        "reply_comment": replies and list(map(tiktok_comment, replies)),
        "reply_id": "0",
        "share_info": {"desc": f"A comment by Ada: {p.text}", "title": ABOUT},
        "text": p.text,
        "user": {"nickname": "Ada of the Quill", "uid": "11", "unique_id": p.author},
    }


def instagram_post(p):
    user = {"pk": "11", "username": p.author, "full_name": "Ada of the Quill"}
    return {
        "pk": p.id,
        "id": p.id,
        "code": f"C{p.n}",
        "taken_at": p.epoch,
        "device_timestamp": LATER_EPOCH * 10**6,
        "caption": {"pk": f"18{p.n}", "text": p.text, "created_at": p.epoch + 2, "user": user},
        "accessibility_caption": f"Photo by Ada on March {p.n}. May be an image of a kettle.",
        "user": user,
        "carousel_media": [{"id": "9", "taken_at": p.epoch, "accessibility_caption": ABOUT}],
        "image_versions2": {"candidates": PICTURES},
        "title": None,
        "comments": [],
    }


def instagram_node(p):
    return {
        "__typename": "GraphImage",
        "id": p.id,
        "edge_media_to_caption": {"edges": [{"node": {"text": p.text}}]},
        "edge_media_to_comment": {"count": 3},
        "taken_at_timestamp": p.epoch,
        "owner": {"id": "11", "username": p.author},
        "thumbnail_resources": PICTURES,
        "accessibility_caption": f"Photo by Ada on March {p.n}. May be an image of a kettle.",
    }


def graphql_tweet(p, text=None):
    user = {
        "rest_id": "11",
        "core": {"created_at": "Thu May 02 07:01:02 +0000 2019", "screen_name": p.author},
    }
    legacy = {"created_at": p.local(0, "%a %b %d %H:%M:%S +0000 %Y"), "full_text": text or p.text}
    legacy |= {"conversation_id_str": "5", "id_str": p.id, "user_id_str": "11", "entities": {"hashtags": []}}
    return {
        "__typename": "Tweet",
        "rest_id": p.id,
        "core": {"user_results": {"result": user | {"legacy": {"description": ABOUT}}}},
        "edit_control": {"editable_until_msecs": str(LATER_EPOCH * 1000)},
        "source": '<a href="https://example.org">Twitter for iPhone</a>',
        "legacy": legacy,
    }


def graphql_tweets():
    tweets = list(map(graphql_tweet, POSTS))
    original = graphql_tweet(Post(9, START, TEXTS[1]))
    tweets[0]["quoted_status_result"] = {"result": graphql_tweet(Post(8, START, ABOUT))}
    tweets[1]["legacy"] |= {"full_text": "RT @bo: Mine br…", "retweeted_status_result": {"result": original}}
    tweets[2]["legacy"]["full_text"] = "Does it come…"
    tweets[2]["note_tweet"] = {"note_tweet_results": {"result": {"id": "Tm90", "text": TEXTS[2]}}}
    return tweets


layout("zeeschuimer_tiktok.ndjson")(lambda: zeeschuimer("tiktok.com", map(tiktok_video, POSTS)))
layout("zeeschuimer_comments.ndjson")(lambda: zeeschuimer("tiktok-comments", map(tiktok_comment, POSTS)))
layout("zeeschuimer_instagram.ndjson")(lambda: zeeschuimer("instagram.com", map(instagram_post, POSTS)))
layout("zeeschuimer_instagram_mixed.ndjson")(
    lambda: zeeschuimer("instagram.com", [*map(instagram_post, POSTS[:4]), *map(instagram_node, POSTS[4:])])
)
layout("zeeschuimer_x.ndjson")(lambda: zeeschuimer("twitter.com", graphql_tweets()))
layout("4cat_x.ndjson")(lambda: [t | {"__import_meta": {"timestamp_collected": 1}} for t in graphql_tweets()])
layout("instaloader.zip")(lambda: {f"{p.n}.json": {"node": instagram_node(p)} for p in POSTS})
layout("tiktok_comments.json")(
    lambda: {"comments": [tiktok_comment(POSTS[0], POSTS[1:3]), *map(tiktok_comment, POSTS[3:])], "total": 6}
)


@layout("4cat.csv")
def four_cat():
    return [
        {"id": p.id, "thread_id": "5", "author": p.author, "author_full": "Ada of the Quill", "body": p.text}
        | {"timestamp": p.local(1, "%Y-%m-%d %H:%M:%S"), "unix_timestamp": p.epoch, "stickers": ABOUT}
        for p in POSTS
    ]


# Apify


def both(name, **expected):
    """Apify gives each dataset as JSON or as CSV."""

    def register(build):
        for suffix in (".json", ".csv"):
            layout(name + suffix, **expected)(build)

    return register


@both("apify_tiktok")
def apify_tiktok():
    return [
        {"id": p.id, "text": p.text, "textLanguage": "en", "createTime": p.epoch, "createTimeISO": p.iso}
        | {"authorMeta": {"id": "11", "name": p.author, "nickName": "Ada of the Quill", "signature": ABOUT}}
        | {"musicMeta": {"musicName": "original sound"}, "hashtags": [{"name": "kettle", "title": ABOUT}]}
        for p in POSTS
    ]


@both("apify_instagram_comments")
def apify_instagram_comments():
    def comment(p, replies=()):
        return {
            "postUrl": "https://www.instagram.com/p/C1/",
            "id": p.id,
            "text": p.text,
            "ownerUsername": p.author,
            "timestamp": p.iso,
            "replies": list(map(comment, replies)),
            "owner": {"id": "11", "username": p.author},
        }

    return [comment(POSTS[0], POSTS[1:3]), *map(comment, POSTS[3:])]


@both("apify_instagram_posts")
def apify_instagram_posts():
    def post(p, comments=()):
        latest = [
            {"id": c.id, "text": c.text, "ownerUsername": c.author, "timestamp": c.iso} for c in comments
        ]
        return (
            {
                "id": p.id,
                "type": "Sidecar",
                "caption": p.text,
                "firstComment": comments[0].text if comments else "",
            }
            | {"latestComments": latest, "alt": f"Photo by Ada on March {p.n}", "timestamp": p.iso}
            | {"childPosts": [{"id": "9", "caption": "", "timestamp": p.iso}], "ownerUsername": p.author}
        )

    return [post(POSTS[0], POSTS[1:3]), *map(post, POSTS[3:])]


@both("apify_facebook_comments")
def apify_facebook_comments():
    return [
        {"facebookUrl": "https://www.facebook.com/1", "commentUrl": f"https://www.facebook.com/1?c={p.n}"}
        | {"id": p.id, "feedbackId": "Zm", "date": p.iso, "text": p.text, "profileName": p.author}
        | {"profileId": "11", "facebookId": "5", "postTitle": ABOUT, "pageAdLibrary": {"id": "6"}}
        for p in POSTS
    ]


@both("apify_tweets")
def apify_tweets():
    def tweet(p):
        return (
            {"type": "tweet", "id": p.id, "text": p.text, "fullText": p.text, "source": "Twitter for iPhone"}
            | {
                "createdAt": p.local(0, "%a %b %d %H:%M:%S +0000 %Y"),
                "conversationId": "5",
                "isRetweet": False,
            }
            | {"author": {"userName": p.author, "name": "Ada", "description": ABOUT, "createdAt": EARLIER}}
        )

    return [tweet(p) | {"quote": tweet(Post(8, START, ABOUT))} for p in POSTS]


def maps_review(p):
    return (
        {"reviewerId": "11", "name": p.author, "text": p.text, "textTranslated": f"{ABOUT} {p.n}"}
        | {"publishAt": "2 weeks ago", "publishedAtDate": p.iso, "reviewId": p.id, "stars": 4}
        | {"responseFromOwnerDate": LATER, "responseFromOwnerText": f"{ANSWER} {p.n}"}
    )


PLACE = {"title": "The Kettle House", "description": ABOUT, "placeId": "Ch1", "scrapedAt": LATER}
both("apify_maps_reviews")(lambda: [maps_review(p) | PLACE for p in POSTS])
both("apify_maps_places")(
    lambda: [PLACE | {"reviews": list(map(maps_review, part))} for part in (POSTS[:4], POSTS[4:])]
)


@both("apify_linkedin")
def apify_linkedin():
    return [
        {
            "urn": p.id,
            "posted_at": {
                "date": p.local(1, "%Y-%m-%d %H:%M:%S"),
                "relative": "2 weeks ago",
                "timestamp": p.epoch * 1000,
            },
        }
        | {"text": p.text, "post_type": "regular", "author": {"headline": ABOUT, "username": p.author}}
        for p in POSTS
    ]


# Reviews


@layout("outscraper.csv")
def outscraper():
    return [
        {"name": "The Kettle House", "review_id": p.id, "author_title": p.author, "review_text": p.text}
        | {"owner_answer": ANSWER, "owner_answer_timestamp": LATER_EPOCH, "review_timestamp": p.epoch}
        for p in POSTS
    ]


@both("play_scraper_python")
def play_scraper_python():
    return [
        {
            "reviewId": p.id,
            "userName": p.author,
            "content": p.text,
            "score": 3,
            "reviewCreatedVersion": "1.2.3",
        }
        | {"at": p.local(0, "%Y-%m-%d %H:%M:%S"), "replyContent": f"{ANSWER} {p.n}", "repliedAt": LATER}
        for p in POSTS
    ]


@layout("play_scraper_node.json")
def play_scraper_node():
    reviews = [
        {"id": p.id, "userName": p.author, "date": p.iso, "scoreText": "3", "title": None, "text": p.text}
        | {"replyDate": LATER, "replyText": ANSWER, "criterias": [{"criteria": "vaf_never", "rating": 1}]}
        for p in POSTS
    ]
    return {"data": reviews, "nextPaginationToken": None}


@layout("play_api.json")
def play_api():
    def comments(p):
        own = {"text": "\t" + p.text, "lastModified": {"seconds": str(p.epoch), "nanos": 0}, "starRating": 3}
        answer = {"developerComment": {"text": ANSWER, "lastModified": {"seconds": str(LATER_EPOCH)}}}
        return [{"userComment": own | {"reviewerLanguage": "en_GB"}}, answer][: 1 + p.n % 2]

    return {"reviews": [{"reviewId": p.id, "authorName": p.author, "comments": comments(p)} for p in POSTS]}


@layout("app_store_feed.json")
def app_store_feed():
    entries = [
        {"author": {"uri": {"label": "https://example.org/u"}, "name": {"label": p.author}, "label": ""}}
        | {"updated": {"label": p.local(-7) + "-07:00"}, "im:rating": {"label": "3"}, "id": {"label": p.id}}
        | {"title": {"label": p.text[:3]}, "content": {"label": p.text, "attributes": {"type": "text"}}}
        | {"im:contentType": {"attributes": {"term": "Application", "label": "Application"}}}
        for p in POSTS
    ]
    about = {"updated": {"label": LATER}, "title": {"label": "iTunes Store: Customer Reviews"}}
    return {"feed": {"author": {"name": {"label": "iTunes Store"}}, "entry": entries} | about}


@layout("app_store_connect.json")
def app_store_connect():
    reviews = [
        {"type": "customerReviews", "id": p.id}
        | {
            "attributes": {
                "title": p.text[:3],
                "body": p.text,
                "reviewerNickname": p.author,
                "createdDate": p.iso,
            }
        }
        for p in POSTS
    ]
    answers = [
        {"type": "customerReviewResponses", "attributes": {"responseBody": ANSWER, "lastModifiedDate": LATER}}
    ]
    return {"data": reviews, "included": answers, "meta": {"paging": {"total": 6}}}


@layout("app_store_scraper.csv", ids=False)
def app_store_scraper():
    return [
        {"": p.n, "date": p.local(0, "%Y-%m-%d %H:%M:%S"), "review": p.text, "isEdited": False}
        | {"developerResponse": str({"id": p.n, "body": ANSWER, "modified": LATER})}
        | {"title": p.text[:3], "userName": p.author}
        for p in POSTS
    ]


@layout("steam.json", ids=False, authors=False)
def steam():
    reviews = [
        {"recommendationid": p.id, "author": {"steamid": "11", "last_played": LATER_EPOCH}, "review": p.text}
        | {"language": "english", "timestamp_created": p.epoch, "timestamp_updated": LATER_EPOCH}
        for p in POSTS
    ]
    return {"success": 1, "query_summary": {"review_score_desc": "Very Positive"}, "reviews": reviews}


@layout("trustpilot.json")
def trustpilot():
    return [
        {"id": p.id, "text": p.text, "title": p.text[:3], "consumer": {"id": "11", "displayName": p.author}}
        | {"dates": {"experiencedDate": EARLIER, "publishedDate": p.iso, "updatedDate": None}}
        | {"reply": {"message": ANSWER, "publishedDate": LATER}}
        for p in POSTS
    ]


@layout("amazon.jsonl", ids=False)
def amazon():
    return [
        {"overall": 3.0, "reviewTime": p.local(0, "%m %d, %Y"), "reviewerID": "A1", "reviewerName": p.author}
        | {"reviewText": p.text, "summary": p.text[:3], "unixReviewTime": p.epoch}
        for p in POSTS
    ]


# Listening tools and surveys


@layout("meltwater.csv")
def meltwater():
    rows = [
        {"Date": p.local(0, "%d-%b-%Y %I:%M%p"), "Headline": None, "URL": f"https://example.org/{p.n}"}
        | {"Opening Text": None, "Hit Sentence": p.text, "Source": "Twitter", "Influencer": p.author}
        | {
            "Key Phrases": "new kettle,two days",
            "Input Name": "All about our kettle",
            "Tweet Id": f'"{p.id}"',
        }
        | {"Twitter Id": '"11"', "Twitter Client": "Twitter for iPhone", "Twitter Bio": f"{ABOUT} {p.n}"}
        | {"Alternate Date Format": p.local(0, "%b %d, %Y"), "Time": p.local(0, "%I:%M %p")}
        for p in POSTS
    ]
    return table(rows, "\t").encode("utf-16")


@layout("meltwater_mixed.csv")
def meltwater_mixed():
    return [
        {"Date": p.local(0, "%Y-%m-%d"), "Time": p.local(0, "%H:%M"), "Document ID": p.id}
        | {"Source Type": "social network", "Content Type": "Social Post", "Author Name": "Ada of the Quill"}
        | {"Author Handle": p.author, "Title": None, "Opening Text": p.text}
        | {"Hit Sentence": p.text if p.n % 2 == 0 else None, "Keyphrases": "new kettle;two days"}
        for p in POSTS
    ]


def survey(*header_rows, stamp):
    liked = ["Neither likely nor unlikely", "Not likely at all"]
    rows = [
        [p.local(-6, stamp), "2025-04-01 02:15:30", "IP Address", p.id, "anonymous", liked[p.n % 2], p.text]
        for p in POSTS
    ]
    out = io.StringIO()
    csv.writer(out).writerows([*header_rows, *rows])
    return out.getvalue()


SURVEY_NAMES = ["StartDate", "EndDate", "Status", "ResponseId", "DistributionChannel", "Q1", "Q2"]
QUESTIONS = ["Would you buy one for a friend?", "What did you think of the kettle?"]


@layout("qualtrics_german.csv", authors=False)
def qualtrics_german():
    labels = ["Anfangsdatum", "Enddatum", "Antworttyp", "Antwort-ID", "Verteilungskanal", *QUESTIONS]
    keys = ["startDate", "endDate", "status", "_recordId", "distributionChannel", "QID1", "QID2_TEXT"]
    notes = [{"ImportId": key} | ({"timeZone": "America/Denver"} if "Date" in key else {}) for key in keys]
    return survey(SURVEY_NAMES, labels, list(map(json.dumps, notes)), stamp="%Y-%m-%d %H:%M:%S")


@layout("qualtrics_two_rows.csv", authors=False)
def qualtrics_two_rows():
    labels = ["Start Date", "End Date", "Response Type", "Response ID", "Distribution Channel", *QUESTIONS]
    return survey(SURVEY_NAMES, labels, stamp="%Y-%m-%dT%H:%M:%S-06:00")


@layout("qualtrics_legacy.csv", authors=False)
def qualtrics_legacy():
    labels = ["StartDate", "EndDate", "Status", "ResponseID", "ResponseSet", *QUESTIONS]
    return survey(["V1", "V2", "V3", "V4", "V5", "Q1", "Q2"], labels, stamp="%Y-%m-%dT%H:%M:%S-06:00")


@layout("qualtrics.json", authors=False)
def qualtrics_json():
    responses = [
        {"responseId": p.id, "labels": {"status": "IP Address", "QID1": "Neither likely nor unlikely"}}
        | {
            "values": {
                "startDate": p.iso,
                "endDate": LATER,
                "recordedDate": LATER,
                "QID1": 3,
                "QID2_TEXT": p.text,
            }
        }
        for p in POSTS
    ]
    return {"responses": responses}


@layout("google_forms.csv", ids=False, authors=False)
def google_forms():
    return [
        {"Timestamp": p.local(1, "%Y/%m/%d %I:%M:%S %p GMT+1"), QUESTIONS[0]: "Not likely at all"}
        | {"Any comments on the status or name of the kettle?": p.text}
        for p in POSTS
    ]


@layout("github_comments.json")
def github_comments():
    return [
        {"id": int(p.id), "node_id": "IC_1", "user": {"login": p.author, "id": 11}, "created_at": p.iso}
        | {"updated_at": LATER, "author_association": "NONE", "body": p.text, "reactions": {"+1": 0}}
        for p in POSTS
    ]


@layout("discourse.json")
def discourse():
    posts = [
        {"id": int(p.id), "name": "Ada", "username": p.author, "created_at": p.iso, "topic_id": 5}
        | {"cooked": f"<p>{p.text.replace('<', '&lt;')}</p>", "updated_at": LATER, "user_title": ABOUT}
        for p in POSTS
    ]
    others = [{"id": n, "title": f"Another topic, number {n}", "created_at": EARLIER} for n in range(5)]
    topic = {"id": 5, "title": "All about the kettle", "created_at": EARLIER}
    return {"post_stream": {"posts": posts}, "suggested_topics": others} | topic
