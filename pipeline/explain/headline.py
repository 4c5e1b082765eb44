"""A few words for a story: the phrase that says most of it and that several people wrote."""

import html
import re
import textwrap
from collections import Counter
from dataclasses import dataclass
from itertools import islice

import numpy as np

from pipeline.explain.corpus import Flags, Floats, Side, spread
from pipeline.explain.ranking import MIN_PEOPLE, PAIR_SHARE, Term
from pipeline.explain.sampling import Places
from pipeline.words import Kind

MAX_CHARACTERS = 60
# Words that carry meaning, and function words between two of them: "add-ons have been disabled".
MOST_WORDS = 5
MOST_BETWEEN = 2
POSTS_READ = 300
# A phrase that a sixteenth as many people wrote must say twice as much.
SUPPORT_POWER = 0.25
# Of the story's best word. It lets a phrase run on to its natural end: "dark mode", not "dark".
ANY_WORD = 0.12
# One word is a label rather than a headline, and must be much the better to win. A bare figure more so.
LONE_WORD = 0.7
# An ordinary word beside it makes it a phrase only if it stands there this often.
COMPANION_SHARE = 0.15
# What a phrase is worth without the story's best word.
BESIDE_THE_POINT = 0.8
# A name gets a second part that says this much of the best word, and is in this many of the name's posts.
SECOND_SAYS = 0.2
SECOND_SHARE = 0.06
# Any phrase gets one that holds a word worth this much.
SECOND_WORD = 0.6
_TRIED = 25
_OCCURRENCES = 15
# People capitalise for titles and for shouting, so a minority who do not decides.
_LOWER_SHARE = 0.35
_CALM_SHARE = 0.3
_BETWEEN = re.compile(r"(?: [\w'’&]+)* ?")
# What is no term, but is needed to make sense of a phrase: "no connection", "$60 billion", "sign in".
_LEAD_IN = re.compile(
    r"(?:\b(?:no|not|never|cannot|(?:\w+n['’]|can|won|don|doesn)t|unable to)|[$€£]\d[\d.,]*) $", re.IGNORECASE
)
_WITH_PARTICLE = re.compile(r"(?:sign|log|check|opt|plug)(?:g?ed|g?ing|s)? in\b", re.IGNORECASE)
_NOT_PROSE = re.compile(r"^(?:RT )+|https?:\S*|www\.\S+|\S*@\S+|(?:\$[A-Z_]+\s*){2,}|\S*…")
_PIECE = re.compile(r"[#$]?\w+(?:[-.'’]\w+)*")


@dataclass(frozen=True)
class Phrase:
    text: str
    keys: list[int]
    score: float
    says: float  # the worth of its words
    best_word: float
    uses: int
    is_name: bool  # "David Villa" only names something, where "add-ons disabled" says what happened


class Wording:
    """The words of a story's messages, in order. A repost is no second vote for its wording."""

    def __init__(self, side: Side, posts: Places, terms: list[Term], barred: Places) -> None:
        corpus = side.corpus
        self._side = side
        posts = posts[np.sort(np.unique(side.message[posts], return_index=True)[1])]
        owners, self._words = spread(corpus.word_starts, corpus.text_of[side.rows[posts[:POSTS_READ]]])
        self._posts = posts[owners]
        self._keys = corpus.word_keys[self._words]
        self._kinds = corpus.kinds[self._words]
        words = corpus.words.select("place", "written")[self._words]
        self._places = words["place"].to_numpy().astype(np.int64)
        self._written = words["written"].to_list()
        self._texts = side.column("text").to_list()
        self._usable = ~np.isin(self._kinds, (Kind.HANDLE, Kind.EMOJI, Kind.TICKER))
        self._usable &= ~np.isin(self._keys, barred)
        self._worth = self._worth_of(terms)
        self._usable &= (self._kinds != Kind.TAG) | (self._worth > 0)

    def _worth_of(self, terms: list[Term]) -> Floats:
        """What each word adds to a phrase. A word of a pair is worth half the pair, if that is more."""
        worth: dict[str, float] = {}
        for term in terms:
            # In "firefox 75" it is the number that tells. The name would lend its half to any other version.
            telling = term.words[-1:] if term.words[-1][0].isdigit() else term.words
            for word in telling:
                worth[word] = max(worth.get(word, 0), term.rank / len(telling))
        keys = self._side.corpus.keys
        by_number = np.zeros(len(keys))
        numbers = self._side.corpus.numbers(list(worth))
        by_number[numbers] = [worth[key] for key in keys.gather(numbers)]
        # Rounded to a power of two's part, so that sums of them are exact.
        return np.round(by_number[self._keys] / max(*worth.values(), 1) * 1024) / 1024

    def best(self, after: Phrase | None = None) -> Phrase | None:
        """The best phrase, or the best to follow another."""
        best: Phrase | None = None
        usable, least = (self._beside(after), SECOND_SHARE * after.uses) if after else (self._usable, 0)
        for promise, length, starts in self._candidates(usable, max(least, MIN_PEOPLE), leading=not after):
            if best and best.score >= promise:
                break
            found = {int(start): self._as_written(start, length) for start in starts[:_OCCURRENCES]}
            written = {start: text for start, text in found.items() if text}
            score = promise * (len(written) / len(found)) ** SUPPORT_POWER
            if self._side.people(self._posts[list(written)]) >= MIN_PEOPLE and (
                not best or score > best.score
            ):
                forms = list(written.values())
                best = self._phrase(_as_name(self._cased(_commonest(forms)), forms), starts, length, score)
        return best

    def _phrase(self, text: str, starts: Places, length: int, score: float) -> Phrase:
        keys, worth = (values[starts[0] : starts[0] + length] for values in (self._keys, self._worth))
        rarer = min(len(np.unique(self._posts[self._keys == key])) for key in keys)
        is_name = length == 1 or (length == 2 and (not worth.all() or len(starts) >= PAIR_SHARE * rarer))
        is_name &= len(text.split()) <= 2
        return Phrase(
            text, keys.tolist(), score, float(worth.sum()), float(worth.max()), len(starts), bool(is_name)
        )

    def _beside(self, phrase: Phrase) -> Flags:
        """The words that add to a phrase, in the posts that hold its best word."""
        its_own = np.isin(self._keys, phrase.keys)
        holders = self._posts[its_own & (self._worth == self._worth[its_own].max())]
        letters = "".join(filter(str.isalnum, phrase.text.lower()))
        keys = np.unique(self._keys[self._worth > 0])
        spelt = zip(keys, self._side.corpus.keys.gather(keys), strict=True)
        repeats = [number for number, key in spelt if key in letters or letters in key]
        adds = self._usable & ~its_own & ~np.isin(self._keys, repeats) & np.isin(self._posts, holders)
        adds &= self._kinds != Kind.TAG
        is_figure = np.isin(self._kinds, (Kind.FIGURE, Kind.NUMBER))
        return np.asarray(adds & ~is_figure if is_figure[its_own].any() else adds)

    def _candidates(self, usable: Flags, least: float, *, leading: bool) -> list[tuple[float, int, Places]]:
        """Runs of words with the same keys: the most that they can score, their length, their starts."""
        found, word_uses = [], np.zeros(len(self._side.corpus.keys), np.int64)
        keys, worth = self._keys, self._worth
        starts = np.flatnonzero(usable & (self._kinds != Kind.NUMBER))
        names, says, between = keys[starts], worth[starts], np.zeros(len(starts), np.int64)
        for length in range(1, MOST_WORDS + 1):
            _, firsts, names = np.unique(names, return_index=True, return_inverse=True)
            # A post counts once for a phrase.
            once = np.unique(names * len(self._side) + self._posts[starts], return_index=True)[1]
            uses = np.bincount(names[once], minlength=len(firsts))
            promise = (
                (says[firsts] + ANY_WORD * length) * uses**SUPPORT_POWER * (1 if length > 1 else LONE_WORD)
            )
            if length == 1:
                word_uses[keys[starts[firsts]]] = uses
                promise[self._kinds[starts[firsts]] == Kind.FIGURE] *= LONE_WORD
            elif length == 2:
                pairs = starts[firsts, None] + np.arange(2)
                telling = np.where(worth[pairs] > 0, word_uses[keys[pairs]], 0).max(axis=1, initial=0)
                promise[~worth[pairs].all(axis=1) & (uses < COMPANION_SHARE * telling)] = 0
            if leading:
                best_word = worth[starts[firsts, None] + np.arange(length)].max(axis=1, initial=0)
                promise[best_word < worth.max(initial=0)] *= BESIDE_THE_POINT
            promise[(uses < least) | (says[firsts] == 0)] = 0
            for name in np.lexsort((firsts, -promise))[:_TRIED]:
                if promise[name]:
                    found.append((float(promise[name]), length, starts[once[names[once] == name]]))
            following = np.minimum(starts + length, len(keys) - 1)
            between = between + self._places[following] - self._places[following - 1] - 1
            goes_on = (uses[names] >= least) & (starts + length < len(keys)) & usable[following]
            goes_on &= (self._posts[following] == self._posts[starts]) & (
                between <= MOST_BETWEEN + length // 3
            )
            for earlier in range(length):
                goes_on &= keys[following] != keys[starts + earlier]
            starts, following, between = starts[goes_on], following[goes_on], between[goes_on]
            names, says = names[goes_on] * len(self._side.corpus.keys) + keys[following], says[goes_on]
            says = says + worth[following]
        return sorted(found, key=lambda candidate: -candidate[0])[:_TRIED]

    def _as_written(self, start: int, length: int) -> str | None:
        """The run as its post has it, with what completes it. None if it crosses a stop or is too long."""
        text, (first, *rest) = self._texts[self._posts[start]], self._written[start : start + length]
        begin = text.find(first)
        while begin >= 0:
            end = begin + len(first)
            for word in rest:
                at = text.find(word, end, begin + MAX_CHARACTERS)
                if at < 0 or not _BETWEEN.fullmatch(text, end, at):
                    break
                end = at + len(word)
            else:
                before = _LEAD_IN.search(text, max(begin - 12, 0), begin)
                after = _WITH_PARTICLE.match(text, end - len(self._written[start + length - 1]))
                return str(text[before.start() if before else begin : after.end() if after else end])
            begin = text.find(first, begin + 1)
        return None

    def _forms(self, lower: str) -> Counter[str]:
        """How a word is written, where it is not capitalised for opening a sentence."""
        uses = (use for use, word in enumerate(self._written) if word.lower() == lower)
        forms: Counter[str] = Counter()
        for use in islice(uses, 3 * _OCCURRENCES):
            word, text = self._written[use], self._texts[self._posts[use]]
            if not word.istitle() or text[: text.find(word)].rstrip(" ,")[-1:].isalnum():
                forms[word] += 1
        return forms

    def _cased(self, phrase: str) -> str:
        def as_most_write(piece: re.Match[str]) -> str:
            lower = piece[0].lower()
            if lower.startswith("#") and self._forms(lower[1:]).total() >= MIN_PEOPLE:
                lower = lower[1:]
            forms = self._forms(lower)
            calm = Counter({form: count for form, count in forms.items() if not form.isupper()})
            forms = calm if calm.total() >= _CALM_SHARE * forms.total() else forms
            if not forms or forms[lower] >= _LOWER_SHARE * forms.total():
                return "I" if lower == "i" else lower
            return max(forms, key=lambda form: (form != lower, forms[form], form))

        return _PIECE.sub(as_most_write, phrase)


def _commonest(phrases: list[str]) -> str:
    """Most votes for its length: "add-ons disabled" beats "add-ons have been disabled" unless it is rare."""
    votes = Counter(phrase.lower() for phrase in phrases)
    needed = sum(count for phrase, count in votes.items() if _is_completed(phrase)) > len(phrases) / 2
    return max(votes, key=lambda each: (_is_completed(each) == needed, votes[each] / len(each) ** 2, each))


def _as_name(phrase: str, forms: list[str]) -> str:
    """A surname may be an everyday word: "Kevin Love", if many who write "Kevin" go on with a capital."""
    first, *rest = phrase.split()
    if len(rest) != 1 or not (first.istitle() and rest[0].islower()):
        return phrase
    careful = [form for form in forms if form.startswith(first)]
    return phrase.title() if careful.count(phrase.title()) > _LOWER_SHARE * len(careful) else phrase


def _is_completed(phrase: str) -> bool:
    spaces = re.finditer(" ", phrase)
    return phrase.endswith(" in") or any(_LEAD_IN.search(phrase, 0, at.end()) for at in spaces)


def capitalised(phrase: str) -> str:
    """With a capital, unless its first word has its own: "iPhone"."""
    return phrase[0].upper() + phrase[1:] if phrase.split()[0].islower() else phrase


def headline_of(side: Side, posts: Places, terms: list[Term], barred: Places) -> str | None:
    """From the `posts` of one story. None if they share no wording."""
    posts = posts[side.column("quotable").to_numpy()[posts]]
    if not len(posts):
        return None
    repost = side.reposted(posts)
    if repost is not None and side.people(side.message == repost) >= MIN_PEOPLE:
        return _reposted(side.column("text")[repost])
    wording = Wording(side, posts, terms, barred)
    first = wording.best()
    if not first:
        return None
    second = wording.best(after=first)
    if second and _adds_to(first, second) and len(both := f"{first.text}: {second.text}") <= MAX_CHARACTERS:
        return capitalised(both)
    return capitalised(first.text)


def _adds_to(first: Phrase, second: Phrase) -> bool:
    if second.best_word >= SECOND_WORD:
        return True
    if len(second.keys) > 1:
        return first.is_name and (second.says >= SECOND_SAYS or second.uses >= COMPANION_SHARE * first.uses)
    # One more word adds to a label, but only blurs a phrase.
    return len(first.keys) == 1 and second.says >= SECOND_SAYS


def _reposted(text: str) -> str | None:
    frame = "Reposted: “{}”"
    words = _NOT_PROSE.sub(" ", html.unescape(text)).strip(" \n:-–|.,")
    opening = textwrap.shorten(words, MAX_CHARACTERS - len(frame.format("")), placeholder="…")
    opening = re.sub(r"[\s(,:&+-]+…$", "…", opening)
    return frame.format(opening) if len(opening) > 1 else None
