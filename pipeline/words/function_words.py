"""Words that say nothing about what happened: function words, exclamations, months and weekdays."""

from datetime import date
from functools import cache

_ENGLISH = """
a about above actually after again against ago all almost already also always am among an and another any
anyone anything are aren't around as at be because been before being below between both but by can can't
cannot cant could couldn't did didn't didnt do does doesn't doesnt doing don't dont during each either else
even ever every for from get gets getting go goes going gonna got had hadn't has hasn't have haven't having
he he'd he'll her here hers herself hes him himself his how however i i'd i'll i'm i've if im in into is
isn't it it'll its itself ive just let made make many may maybe me might more most much must my myself
neither no nor not now of oh ok on once one only onto or other others our ours over own per quite rather
really said same say says she should shouldn't since so some someone something still such than that thats
the their theirs them themselves then there these they they'd they'll they're they've thing things this
those though through to too u under until upon ur us very was wasn't way we we'd we'll we're we've well were
weren't what whats when where whether which while who whom whose why will with within without won't would
wouldn't yet you you'd you'll you're you've your yours yourself
"""
# These say how people took it, which the score tells, and not what it was.
_EXCLAMATIONS = "damn etc fuck fuckin fucking haha hahaha hello hi holy lmao lmfao omfg shit ugh whoa wow wtf"
_NETWORKS = "amp cc ht htt http https mt rt via vs"
_SHORT_DATES = "jan feb mar apr jun jul aug sep sept oct nov dec mon tue tues wed thu thur thurs fri"
# As people type them in reviews and chats, which the library's formal lists leave out.
_INFORMAL = {
    "id": "aja blm bs dgn dr ga gak gk jadi jd kalo klo krn lg nggak nya sdh sih sy tdk tp trus udah utk yg",
    "es": "pq q xq",
    "pt": "pq pra q ta tá vc",
}
# English comes first, and so wins a tie.
LANGUAGES = (
    *("en", "es", "pt", "fr", "it", "de", "nl", "id", "pl", "tr", "sv"),
    *("ru", "uk", "el", "ar", "fa", "he", "hi", "zh", "ja", "ko"),
)


@cache
def function_words() -> dict[str, int]:
    """For each word, the languages in which it is one: a bit for each place in LANGUAGES."""
    from stop_words import get_stop_words

    found: dict[str, int] = {}
    english = f"{_ENGLISH} {_EXCLAMATIONS} {_NETWORKS} {_SHORT_DATES}"
    for bit, language in enumerate(LANGUAGES):
        # The library's English list holds words such as "free", "error" and "home".
        ours = english if language == "en" else _INFORMAL.get(language, "")
        theirs = [] if language == "en" else get_stop_words(language)
        for word in (*ours.split(), *theirs, *_calendar(language)):
            found[word.lower()] = found.get(word.lower(), 0) | 1 << bit
    return found


def _calendar(language: str) -> list[str]:
    from icu4py.messageformat import MessageFormat

    names = MessageFormat("{day, date, MMMM LLLL EEEE}", language)
    # Thirty days on is the next month and two weekdays later, so twelve steps meet all of both.
    days = (date.fromordinal(date(2001, 1, 15).toordinal() + 30 * step) for step in range(12))
    return [name for day in days for name in names.format({"day": day}).split()]


# These belong in a phrase ("new price", "kick off", "half time"), but alone they explain nothing.
_VAGUE = """
away back came come comes coming day days first give given guys keep know last let's like lol look
looking looks lot makes making need needs new next off omg out people put right see seen take takes taking
tell think time today told took try tried trying two up use used using want wants week went yeah yes
hey hour hours latest minutes month months read seconds tomorrow tonight version weeks year years yesterday
"""
VAGUE_WORDS = sorted(set(_VAGUE.split()))
