"""What exports call their columns. In each tuple, names in an earlier group win over those in a later."""

import re
import unicodedata
from functools import lru_cache

Ranking = tuple[frozenset[str], ...]


def _ranking(*groups: str) -> Ranking:
    return tuple(frozenset(group.split()) for group in groups)


TEXT = _ranking(
    "fulltext extendedtweetfulltext rawcontent fullcontent",
    "text tweet tweettext tweetcontent tweetbody content body message postmessage posttext postcontent "
    "postbody comment commenttext commentbody messagetext review reviewtext reviewbody selftext caption "
    "textoriginal hitsentence mentioncontent soundbitetext sentimenttext originaltweet recordtext "
    "tekst texte texto testo bericht nachricht inhalt inhoud mensaje mensagem contenu contenido kommentar",
    "tweets post posts comments sentence feedback textdisplay cleantext translatedtext",
    "snippet contentsnippet openingtext excerpt",
)
# These may be the text, or something about it: they count only where nothing else could be.
VAGUE_TEXT = _ranking("description summary title headline header subject")
TIME = _ranking(
    "createdat createdutc created createdtime createdon createddate createdatutc creationdate creationtime "
    "datecreated tweetcreated tweetcreatedat postcreated createtime recordcreatedat",
    "published publishedat publisheddate publishdate publishtime pubdate publicationdate posted postedat "
    "postedon posteddate postingdate postdate posttime tweetdate tweettime sentat",
    "timestamp timestampms timestamputc datetime dateandtime time date dateutc timeutc datetimeutc ts ds "
    "epoch unixtime when at datum zeit zeitpunkt uhrzeit tijd tijdstip fecha hora heure data dato",
    "day week month quarter year period binstart start startedat jahr monat tag jaar maand dag",
)
ID = _ranking(
    "idstr tweetid statusid postid commentid messageid mentionid reviewid",
    "id uri guid uuid resourceid",
    "permalink postpermalink tweeturl posturl",
)
AUTHOR = _ranking(
    "screenname userscreenname username authorusername userusername authorhandle handle accountacct",
    "author authorname user authorscreenname fromuser auteur autor autore usuario benutzer",
    "name displayname authordisplayname account poster sender influencer page pagename from",
    "authorid userid",
)
LANG = _ranking("lang language languagecode tweetlanguage tweetlang isolanguagecode")
URL = _ranking(
    "permalink permalinkurl postpermalink posturl postlink tweeturl tweetlink twitterurl "
    "commenturl commentlink reviewurl reviewlink messageurl messagelink mentionurl htmlurl webvideourl",
    "url",
    "link",
)
REPOST = _ranking("isretweet retweet isrepost repost")

# Words that make a column about something other than the post: its author, or its collection.
ASIDE = frozenset(
    {"user", "author", "account", "profile", "joined", "retrieved", "collected", "scraped", "crawled"}
    | {"fetched", "exported", "updated", "edited", "modified", "quoted", "retweeted", "parent", "reply"}
    | {"id", "ids", "url", "link", "permalink", "count", "followers", "bio", "location", "source", "birth"}
)
_ALL = frozenset().union(*TEXT, *VAGUE_TEXT, *TIME, *ID, *AUTHOR, *LANG, {"value", "count", "label", "posts"})


def words(name: str) -> list[str]:
    """ "Post Créé (GMT)" and "postCree" both give ["post", "cree"]."""
    bare = re.sub(r"\([^)]*\)|\[[^\]]*\]", " ", unicodedata.normalize("NFKD", name))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub("[\u0300-\u036f]", "", bare))
    return re.findall(r"[^\W_]+", spaced.lower())


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """`name` without its case, accents, punctuation and remarks in brackets."""
    return "".join(words(name))


def is_known(name: str) -> bool:
    return len(name) < 60 and key(name) in _ALL


def ranked(names: list[str], ranking: Ranking) -> list[list[str]]:
    """Those of `names` that are in `ranking`, in groups, the best first."""
    keys = {name: key(name) for name in names}
    groups = ([name for name in names if keys[name] in group] for group in ranking)
    return [group for group in groups if group]


def literal(name: str) -> str:
    """`name` as a column's name. polars would take "*" and "^…$" for patterns."""
    text = name.encode(errors="replace").decode()
    return f"'{text}'" if text in ("", "*") or (text.startswith("^") and text.endswith("$")) else text
