"""Twitter and X: API v1.1, API v2 (replies, stream, flattened), the account archive and snscrape.

The id is the tweet's number. A retweet has its own id and time, and the whole text of the original.
"""

from typing import Any

from pipeline.sources.networks.records import Post, Record, objects, part
from pipeline.sources.posts.addresses import TWEET

NAME = "X (Twitter)"

_V2_KEYS = frozenset(
    {"public_metrics", "note_tweet", "note_post", "referenced_tweets", "referenced_posts"}
    | {"edit_history_tweet_ids", "edit_history_post_ids"}
)
_NOTICES = frozenset(
    {"limit", "delete", "scrub_geo", "status_withheld", "user_withheld", "disconnect", "warning", "info"}
    | {"meta", "errors"}
)
_NO_INCLUDES: dict[str, Record] = {}


def recognises(record: Record) -> bool:
    if "created_at" in record:
        if "text" not in record and "full_text" not in record:
            return "id_str" in record and "user" in record
        if "id_str" in record or "retweeted_status" in record or "screen_name" in part(record, "user"):
            return True
        # Other services have an author_id too, but not such long ids.
        return not _V2_KEYS.isdisjoint(record) or ("author_id" in record and len(str(record.get("id"))) > 16)
    if "data" in record:
        tweets = objects(record["data"])
        envelope = (
            "includes" in record or "result_count" in part(record, "meta") or "matching_rules" in record
        )
        return envelope or any(map(recognises, tweets[:1]))
    if "tweet" in record or "statuses" in record:
        return any(map(recognises, objects(record.get("tweet") or record.get("statuses"))[:1]))
    return _is_snscrape(record) or (bool(record) and _NOTICES.issuperset(record))


def posts(record: Record) -> list[Post]:
    if "created_at" in record:
        return [_tweet(record, _NO_INCLUDES, _NO_INCLUDES)]
    if _is_snscrape(record):
        return [_scraped(record)]
    includes = part(record, "includes")
    users = _by_id(includes.get("users"))
    originals = _by_id(includes.get("tweets") or includes.get("posts"))
    tweets = objects(record.get("data") or record.get("tweet") or record.get("statuses"))
    return [_tweet(tweet, users, originals) for tweet in tweets]


def _by_id(items: Any) -> dict[str, Record]:
    return {str(item.get("id")): item for item in objects(items)}


def _tweet(tweet: Record, users: dict[str, Record], originals: dict[str, Record]) -> Post:
    get = tweet.get
    original = _original(tweet, originals)
    text = (original and _whole_text(original)) or _whole_text(tweet)
    user = get("user") or get("author") or (users and users.get(str(get("author_id"))))
    if not isinstance(user, dict) or not user:
        user = tweet
    author = user.get("screen_name") or user.get("username") or get("author_id")
    # A long id is known by its shape. An early tweet's short one is X's only if the fields say so.
    certain = "id_str" in tweet or not _V2_KEYS.isdisjoint(tweet)
    number = get("id_str") or get("id")
    url = f"{TWEET}{number}" if number and (certain or len(str(number)) > 16) else None
    return Post(tweet, number, get("created_at"), author, text, get("lang"), bool(original), certain, url)


def _original(tweet: Record, originals: dict[str, Record]) -> Record | None:
    if "retweeted_status" in tweet:
        return part(tweet, "retweeted_status")
    if references := tweet.get("referenced_tweets") or tweet.get("referenced_posts"):
        for reference in objects(references):
            if reference.get("type") in ("retweeted", "reposted"):
                # A flattened export has the original's fields in the reference itself.
                return originals.get(str(reference.get("id")), reference)
    return None


def _whole_text(tweet: Record) -> Any:
    for holder, key in (("note_tweet", "text"), ("note_post", "text"), ("extended_tweet", "full_text")):
        if holder in tweet and (text := part(tweet, holder).get(key)):
            return text
    return tweet.get("full_text") or tweet.get("text")


def _is_snscrape(record: Record) -> bool:
    return "date" in record and ("renderedContent" in record or "rawContent" in record)


def _scraped(tweet: Record) -> Post:
    original = part(tweet, "retweetedTweet")
    text = (original or tweet).get("rawContent") or (original or tweet).get("content")
    author = part(tweet, "user").get("username") or tweet.get("username")
    get = tweet.get
    return Post(tweet, get("id"), get("date"), author, text, get("lang"), bool(original), url=get("url"))
