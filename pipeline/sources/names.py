"""What exports call their columns. In each ranking, names in an earlier group win over those in a later."""

import re
import unicodedata
from functools import lru_cache

Ranking = tuple[frozenset[str], ...]


def vocabulary(*lines: str) -> frozenset[str]:
    return frozenset(" ".join(lines).split())


def ranking(*groups: str) -> Ranking:
    return tuple(map(vocabulary, groups))


TEXT = ranking(
    "notetweet notepost extendedtweetfulltext",
    "fulltext rawcontent fullcontent",
    "text tweet tweettext tweetcontent tweetbody content contents body message msg postmessage posttext "
    "postcontent postbody comment commenttext commentbody commentcontent messagetext messagecontent review "
    "reviewtext reviewbody reviewcontent reviewdescription selftext caption edgemediatocaption desc "
    "videodescription textoriginal contenttext hitsentence mentioncontent soundbitetext sentimenttext "
    "originaltweet recordtext tekst texte texto testo bericht nachricht inhalt inhoud mensaje mensagem "
    "contenu contenido kommentar commentaire comentario",
    "tweets post posts comments reviews sentence feedback textdisplay cleantext translatedtext",
    "snippet contentsnippet openingtext excerpt",
)
WHOLE_TEXT, PLAIN_TEXT = TEXT[0] | TEXT[1], TEXT[2]
TITLE = vocabulary("title headline subject reviewtitle reviewheadline titel titre titulo titolo")
# These may be the text, or something about it: they count only where nothing else could be.
VAGUE_TEXT = (*ranking("description summary header"), TITLE)
TIME = ranking(
    "createdat createdutc created createdtime createdon createddate createdatutc creationdate creationtime "
    "datecreated tweetcreated tweetcreatedat postcreated createtime recordcreatedat",
    "published publishedat publisheddate publishdate publishtime pubdate publicationdate posted postedat "
    "postedon posteddate postingdate postdate posttime tweetdate tweettime sentat",
    "timestamp timestampms timestamputc datetime dateandtime time date dateutc timeutc datetimeutc ts ds "
    "epoch unixtime when at datum zeit zeitpunkt uhrzeit tijd tijdstip fecha hora heure data dato",
    "day week month quarter year period binstart start startedat jahr monat tag jaar maand dag",
)
ID = ranking(
    "idstr restid commentid cid replyid reviewid messageid mentionid responseid tweetid statusid",
    "id uri urn guid uuid resourceid documentid pk",
    "postid itemid",
    "permalink postpermalink tweeturl posturl",
)
AUTHOR = ranking(
    "screenname userscreenname username authorusername userusername authorhandle handle accountacct "
    "ownerusername uniqueid authoruniqueid useruniqueid userlogin authorlogin",
    "author authorname authortitle user authorscreenname fromuser auteur autor autore usuario benutzer",
    "name names displayname authordisplayname authortext account accountname poster sender sendername "
    "influencer page pagename from fromname commenter reviewer reviewername reviewernickname nickname "
    "authornickname usernickname profilename userdisplayname uploader",
    "authorid userid fromid senderid ownerid",
)
LANG = ranking("lang language languagecode tweetlanguage tweetlang isolanguagecode textlanguage")
URL = ranking(
    "commenturl commentlink reviewurl reviewlink messageurl messagelink mentionurl",
    "permalink permalinkurl postpermalink posturl postlink tweeturl tweetlink twitterurl htmlurl webvideourl",
    "url",
    "link",
)
# What a list of posts is called.
POST_LISTS = vocabulary(
    "posts comments replies messages reviews tweets statuses submissions questions answers articles stories",
    "issues tickets mentions notes",
)
REPLY_LISTS = vocabulary("comment comments reply replies answers responses children")
REPOST = ranking("isretweet retweet isrepost repost")

# Words that make a column about something other than the post: a person, another post, or its collection.
WRITERS = vocabulary("user author account profile owner sender reviewer commenter creator customer consumer")
PEOPLE = WRITERS | vocabulary("recipient developer")
COLLECTED = vocabulary("retrieved collected collection scraped scrape crawled crawl fetched exported export")
EDITED = vocabulary("updated update edited edit modified")
OTHER_POSTS = vocabulary(
    "quoted quote retweeted reposted parent reply replied replies root thread forwarded referenced reference",
    "pinned channel topic purpose attachment attachments embed embeds music",
)
ASIDE = PEOPLE | COLLECTED | EDITED | OTHER_POSTS | vocabulary("joined followers bio location source birth")

_ALL = frozenset().union(*TEXT, *VAGUE_TEXT, *TIME, *ID, *AUTHOR, *LANG, {"value", "count", "label", "posts"})


@lru_cache(maxsize=16_384)
def words(name: str) -> tuple[str, ...]:
    """ "Post Créé (GMT)" and "postCree" both give ("post", "cree")."""
    bare = re.sub(r"\([^)]*\)|\[[^\]]*\]", " ", unicodedata.normalize("NFKD", name))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub("[\u0300-\u036f]", "", bare))
    return tuple(re.findall(r"[^\W_]+", spaced.lower()))


@lru_cache(maxsize=16_384)
def key(name: str) -> str:
    """`name` without its case, accents, punctuation and remarks in brackets."""
    return "".join(words(name))


def is_known(name: str) -> bool:
    return len(name) < 60 and key(name) in _ALL


@lru_cache(maxsize=4096)
def is_timely(name: str) -> bool:
    """Whether `name` has a word for a time in it."""
    return not (TIME[0] | TIME[1] | TIME[2]).isdisjoint((key(name), *words(name)))


def is_reply_list(name: str) -> bool:
    return not REPLY_LISTS.isdisjoint(words(name)[-1:])


def rank(name: str, groups: Ranking) -> int | None:
    """Which of `groups` has `name`."""
    return next((position for position, group in enumerate(groups) if key(name) in group), None)


def ranked(names: list[str], groups: Ranking) -> list[list[str]]:
    """Those of `names` that are in `groups`, in groups, the best first."""
    found = ([name for name in names if key(name) in group] for group in groups)
    return [group for group in found if group]


def literal(name: str) -> str:
    """`name` as a column's name. polars would take "*" and "^…$" for patterns."""
    text = name.encode(errors="replace").decode()
    return f"'{text}'" if text in ("", "*") or (text.startswith("^") and text.endswith("$")) else text
