"""Gathering surprising words into subjects, post by post, with a state that can be saved."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.detectors.subjects import surprise
from pipeline.detectors.subjects.piece import Piece, Rise
from pipeline.detectors.subjects.posts import SAVED_AS, Posts
from pipeline.detectors.subjects.story import FLOOR, MOST_TERMS, Subject, Word
from pipeline.detectors.subjects.surprise import Usual
from pipeline.detectors.subjects.threshold import Past

# A word with this part of FLOOR can join a subject, and adds to its surprise what it has beyond.
JOINING = 0.7
# A word belongs to a subject if they meet in this part of its posts.
TOGETHER = 0.4
# They need meet less often the more of their rises they share, and never if they share this much.
ALIGNED = 0.85
# Fewer people than this are having a chat, which is a subject but no news.
AUDIENCE = 10

# The spelling of one of `Posts.codes`, where it is known, and that of the word before it.
Spelling = Callable[[int], tuple[str | None, str | None]]


class Finder:
    """Feeding posts in pieces, with the state saved between, gives what feeding them at once does."""

    def __init__(self, per_week: float, state: Mapping[str, NDArray[Any]]) -> None:
        self.per_week = per_week
        self.held = {name: state.get(name, np.zeros(0, kind)) for name, kind in SAVED_AS.items()}
        self.usual = Usual.empty()
        notes = json.loads(state["notes"].tobytes()) if state else {}
        if state:
            self.usual.uses[state["slots"]], self.usual.totals[:] = state["uses"], state["totals"]
        self.gone: int = notes.get("gone", 0)  # posts before those held
        self.begun: int = notes.get("begun", 0)  # subjects
        self.past = Past(**notes.get("past", {}))
        self.subjects = [Subject.restored(saved) for saved in notes.get("subjects", [])]

    def state(self) -> dict[str, NDArray[Any]]:
        notes = {
            "gone": self.gone,
            "begun": self.begun,
            "past": asdict(self.past),
            "subjects": list(map(asdict, self.subjects)),
        }
        slots = np.flatnonzero(self.usual.uses)
        return {
            **self.held,
            "slots": slots.astype(np.uint16),
            "uses": self.usual.uses[slots].astype(np.int32),
            "totals": self.usual.totals,
            "notes": np.frombuffer(json.dumps(notes).encode(), np.uint8),
        }

    def feed(self, new: Posts, spelling: Spelling) -> list[Subject]:
        """Returns every subject that these posts may have altered."""
        posts = new.after(self.held)
        fresh = len(posts) - len(new)
        found = surprise.surprises(posts, self.usual, fresh=fresh, gone=self.gone)
        piece, altered = Piece(posts, found, self.gone), {each.number: each for each in self.subjects}
        if self.past.at is None:
            self.past.at = int(posts.starts[0])
        for token in np.flatnonzero(found.surprise >= JOINING * FLOOR).tolist():
            self._catch_up(piece, self.gone + int(found.post[token]) - 1)
            if subject := self._hear(piece, token, *spelling(token - int(posts.bounds[fresh]))):
                altered[subject.number] = subject
        self._catch_up(piece, self.gone + len(posts) - 1)

        let_go = max(len(posts) - int(surprise.HELD), 0)
        self.held, self.gone = posts.saved(let_go), self.gone + let_go
        return list(altered.values())

    def _catch_up(self, piece: Piece, post: int) -> None:
        """Count up to this post, and let go of the subjects that are over and beyond any word's reach."""
        for subject in self.subjects:
            piece.count(subject, post)
        reached = post - surprise.REACH
        self.subjects = [
            each
            for each in self.subjects
            if each.words and (each.closed_at is None or each.raised_until > reached)
        ]

    def _hear(self, piece: Piece, token: int, term: str | None, before: str | None) -> Subject | None:
        """Give a surprising word to the subject that it belongs to, which may be a new one."""
        rise = piece.rise(token)
        rising = [subject for subject in self.subjects if subject.risen >= rise.since and subject.words]
        staying = (each for each in self.subjects if each.words and each.holds_on(rise.slot, rise.since))
        subject = next(staying, None) or self._home_of(piece, rising, rise)
        if subject is None or (subject.closed_at and subject.outstanding_at):
            return None
        if (word := subject.word(rise.slot)) is None:
            subject.words.append(word := Word(rise.slot))
        subject.revised_at = piece.known(rise.post)
        word.spell(term, rise.spelt_alike, before, rise.paired)
        if rise.surprise <= word.surprise:
            return subject
        word.surprise, word.usual_share = rise.surprise, rise.usual_share
        subject.words.sort(key=lambda word: -word.surprise)
        if subject.outstanding_at is None and word is subject.words[0]:
            # Two words of one story may each have begun a subject before they were seen together.
            others = [other for other in rising if other is not subject and other.closed_at is None]
            if other := _closest(piece, others, subject.telling, rise):
                other.absorb(subject)
                self.past.subjects -= 1
                subject = other
        self._weigh(piece, subject, word, rise)
        return subject

    def _home_of(self, piece: Piece, rising: list[Subject], rise: Rise) -> Subject | None:
        for subject in rising:
            if word := subject.word(rise.slot):
                # A word that joined on a few posts may turn out to tell a story of its own.
                has_grown = rise.surprise > max(word.surprise, FLOOR)
                if not has_grown or _closest(piece, [subject], [rise.slot], rise):
                    return subject
                subject.words.remove(word)
                subject.revised_at = piece.known(rise.post)
        home = _closest(piece, rising, [rise.slot], rise)
        return home or (self._begin(piece, rise) if rise.surprise >= FLOOR else None)

    def _begin(self, piece: Piece, rise: Rise) -> Subject:
        times = piece.starts(rise.since), piece.known(rise.post), piece.starts(piece.oldest(rise.post))
        self.subjects.append(Subject(self.begun, *times, first=rise.since, risen=rise.post))
        self.begun += 1
        self.past.subjects += 1
        return self.subjects[-1]

    def _weigh(self, piece: Piece, subject: Subject, word: Word, rise: Rise) -> None:
        """One of the subject's words has become more surprising, and so may the subject."""
        strength = _surprise_of(piece, subject.words, min(subject.first, rise.since), rise.post)
        leads = word is subject.words[0] and subject.first >= piece.oldest(rise.post)
        if strength <= subject.surprise or (subject.closed_at and not leads):
            return
        subject.surprise, subject.risen = strength, rise.post
        if leads:
            if subject.outstanding_at is None:
                subject.first, subject.started_at = rise.since, piece.starts(rise.since)
            uses = piece.holding([word.slot], rise.since, rise.post)
            subject.follow(word, len(uses) / (rise.post - rise.since + 1))
        if subject.outstanding_at is None:
            subject.threshold = self.past.threshold(piece.known(rise.post), self.per_week)
            if (
                strength >= subject.threshold
                and subject.terms
                and piece.people(subject, rise.post) >= AUDIENCE
            ):
                subject.outstanding_at = piece.known(rise.post)
                self.past.excess += 1


def _surprise_of(piece: Piece, words: list[Word], first: int, last: int) -> float:
    """A post is evidence once: a word adds to the surprise only for its posts that hold no stronger word."""
    lead, *others = words[:MOST_TERMS]
    told, total = piece.holding([lead.slot], first, last), lead.surprise
    for word in others:
        posts = piece.holding([word.slot], first, last)
        total += (word.surprise - JOINING * FLOOR) * len(posts - told) / max(len(posts), 1)
        told |= posts
    return total


def _closest(piece: Piece, subjects: list[Subject], slots: list[int], rise: Rise) -> Subject | None:
    """The subject that is most said with these words."""
    story, closest = None, TOGETHER
    ours = piece.holding(slots, rise.since, rise.post) if subjects else set()
    for subject in subjects:
        theirs = piece.holding({*subject.telling} - {rise.slot}, subject.first, rise.post)
        # A young subject may be part of a larger story. An announced one must not swallow the next.
        posts = len(ours) if subject.outstanding_at else min(len(ours), len(theirs))
        together = len(ours & theirs) / max(posts, 1)
        if rise.surprise >= FLOOR:
            # "Bomb" and "explosion" seldom meet, but they begin at once.
            shorter, longer = sorted((rise.post - rise.since + 1, rise.post - subject.first + 1))
            together += TOGETHER * max(shorter / longer - 0.5, 0) / (ALIGNED - 0.5)
        if together >= closest:
            story, closest = subject, together
    return story
