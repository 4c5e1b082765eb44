"""Gathering surprising words into subjects, post by post, with a state that can be saved."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.detectors.subjects import surprise
from pipeline.detectors.subjects.story import Subject, Word
from pipeline.detectors.subjects.surprise import Floats, Ints, Surprises, Usual
from pipeline.detectors.subjects.threshold import threshold

# A word this surprising begins a subject: shuffled posts give about one a month. One with 0.6 of that can
# join a subject, and no subject is outstanding with less than 1.8 times as much.
FLOOR = 10.0
# A word belongs to a subject if they meet in this part of the posts of the rarer of the two.
TOGETHER = 1 / 3

_JOINING, _OUTSTANDING = 0.6, 1.8
_TELLING_WORDS = 5
_SUBJECTS_REMEMBERED = 200

# The spelling of one of `Posts.codes`, where it is known, and that of the word before it.
Spelling = Callable[[int], tuple[str | None, str | None]]


@dataclass
class Posts:
    """Posts in order. Each has `sizes` of the `codes`, which are laid out as `pipeline.words.layout` says.

    Attributes:
        starts: The start of the stretch of time in which it was written.
        ends: The end of that stretch.
        known: When it was known. These ascend.
        people: A number for its author, or -1.
        brief: So short that people write it alike by chance, so never a copy.
        languages: A small number, or -1.
        stands_for: The posts that it represents, if these are a sample.
        copies: Earlier posts with the same words. The finder fills it in.
    """

    codes: Ints
    sizes: Ints
    starts: Ints
    ends: Ints
    known: Ints
    people: Ints
    brief: NDArray[np.bool_]
    languages: Ints
    stands_for: Floats
    scores: Floats
    copies: Ints


# The narrowest types that hold them, for the saved state.
_SAVED_AS: dict[str, Any] = {
    **dict.fromkeys(["codes", "people", "copies"], np.int32),
    **dict.fromkeys(["starts", "ends", "known"], np.int64),
    **dict.fromkeys(["stands_for", "scores"], np.float32),
    **{"sizes": np.int16, "brief": np.bool_, "languages": np.int8},
}
_WIDE: dict[str, Any] = {"i": np.int64, "f": np.float64, "b": np.bool_}


class Alarm(NamedTuple):
    """A subject has become outstanding. `size` is its rise in doublings."""

    started_at: int
    detected_at: int
    named: bool
    size: float
    margin: float
    before_from: int


class Finder:
    """Feeding posts in pieces, with the state saved between, gives what feeding them at once does."""

    def __init__(self, per_week: float, state: Mapping[str, NDArray[Any]]) -> None:
        self.per_week = per_week
        self.held = {name: state.get(name, np.zeros(0, kind)) for name, kind in _SAVED_AS.items()}
        self.usual = Usual.empty()
        notes = json.loads(state["notes"].tobytes()) if state else {}
        if state:
            self.usual.uses[state["slots"]], self.usual.totals[:] = state["uses"], state["totals"]
        self.gone: int = notes.get("gone", 0)  # posts before those held
        self.founded: int = notes.get("founded", 0)
        self.past_from: int | None = notes.get("past_from")
        self.past: list[list[float]] = state["past"].tolist() if state else []  # time and surprise of each
        self.subjects = [
            Subject(**{**saved, "words": [Word(**word) for word in saved["words"]]})
            for saved in notes.get("subjects", [])
        ]

    def state(self) -> dict[str, NDArray[Any]]:
        subjects = [asdict(subject) for subject in self.subjects]
        notes = {
            "gone": self.gone,
            "founded": self.founded,
            "past_from": self.past_from,
            "subjects": subjects,
        }
        slots = np.flatnonzero(self.usual.uses)
        return {
            **self.held,
            "slots": slots.astype(np.uint16),
            "uses": self.usual.uses[slots].astype(np.int32),
            "totals": self.usual.totals,
            "past": np.array(self.past, np.float64).reshape(-1, 2),
            "notes": np.frombuffer(json.dumps(notes).encode(), np.uint8),
        }

    def feed(self, new: Posts, spelling: Spelling) -> tuple[list[Subject], list[Alarm]]:
        """Returns every subject that these posts may have altered, and those that became outstanding."""
        fresh, fresh_code = len(self.held["sizes"]), len(self.held["codes"])
        joined = {
            name: np.concatenate([self.held[name], getattr(new, name).astype(kind)])
            for name, kind in _SAVED_AS.items()
        }
        posts = Posts(**{name: array.astype(_WIDE[array.dtype.kind]) for name, array in joined.items()})
        bounds = np.concatenate([[0], np.cumsum(posts.sizes)])
        said = posts.codes, posts.people, posts.brief, posts.languages, posts.copies
        found = surprise.surprises(bounds, *said, self.usual, fresh=fresh, gone=self.gone)
        if self.past_from is None:
            self.past_from = int(posts.starts[0])

        piece, alarms, settled = _Piece(posts, bounds, found, self.gone), [], []
        for token in np.flatnonzero(found.surprise >= _JOINING * FLOOR).tolist():
            settled += self._settle(piece, int(found.post[token]))
            if alarm := self._hear(piece, token, *spelling(token - fresh_code)):
                alarms.append(alarm)
        altered = sorted([*settled, *self.subjects], key=lambda subject: subject.number)
        for subject in altered:
            piece.count(subject)
        reached = self.gone + len(posts.sizes) - surprise.REACH
        self.subjects = [each for each in altered if each.ended_at is None or each.risen > reached]

        let_go = max(len(posts.sizes) - 2 * int(surprise.REACH), 0)
        self.gone += let_go
        for name in (field.name for field in fields(posts)):
            cut = bounds[let_go] if name == "codes" else let_go
            self.held[name] = getattr(posts, name)[cut:].astype(_SAVED_AS[name])
        return altered, alarms

    def _settle(self, piece: "_Piece", post: int) -> list[Subject]:
        """Set aside the subjects that no word can join any more."""
        reached = piece.gone + post - surprise.REACH
        settled = [subject for subject in self.subjects if subject.risen <= reached]
        if settled:
            self.subjects = [subject for subject in self.subjects if subject.risen > reached]
        return settled

    def _hear(self, piece: "_Piece", token: int, term: str | None, before: str | None) -> Alarm | None:
        found = piece.found
        slot, strength = int(found.slot[token]), float(found.surprise[token])
        since, post = int(found.since[token]), int(found.post[token])
        subject = self._story_of(piece, slot, since, post)
        if subject is None:
            if strength < FLOOR:
                return None
            subject = self._begin(piece, since, post)
        word = next((word for word in subject.words if word.slot == slot), None)
        if word is None:
            subject.words.append(word := Word(slot))
        word.hear(term, int(found.spelt_alike[token]), before)
        if strength <= word.surprise:
            return None
        word.surprise = strength
        subject.words.sort(key=lambda word: -word.surprise)
        return self._rise(piece, subject, token)

    def _story_of(self, piece: "_Piece", slot: int, since: int, post: int) -> Subject | None:
        """Of the subjects that rose while this word did: the one that has it, or is most said with it."""
        rising = [subject for subject in reversed(self.subjects) if subject.risen >= piece.gone + since]
        for subject in rising:
            if any(word.slot == slot for word in subject.words):
                return subject
        story, closest = None, TOGETHER
        ours = piece.holding([slot], since, post)[0]
        for subject in rising:
            theirs = piece.holding([word.slot for word in subject.words[:3]], since, post).any(axis=0)
            together = (ours & theirs).sum() / max(min(ours.sum(), theirs.sum()), 1)
            if together >= closest:
                story, closest = subject, together
        return story

    def _begin(self, piece: "_Piece", since: int, post: int) -> Subject:
        now = int(piece.posts.known[post])
        seconds = now - (self.past_from or 0)
        bar = threshold([strength for _, strength in self.past], FLOOR, seconds, self.per_week)
        subject = Subject(
            self.founded,
            started_at=int(piece.posts.starts[since]),
            detected_at=now,
            threshold=max(bar, _OUTSTANDING * FLOOR),
            first=piece.gone + since,
            risen=piece.gone + post,
        )
        self.founded += 1
        self.subjects.append(subject)
        self.past.append([now, 0.0])
        if len(self.past) > _SUBJECTS_REMEMBERED:
            self.past_from = int(self.past.pop(0)[0])
        return subject

    def _rise(self, piece: "_Piece", subject: Subject, token: int) -> Alarm | None:
        found, posts = piece.found, piece.posts
        since, post = int(found.since[token]), int(found.post[token])
        oldest = max(post - 2 * int(surprise.REACH) + 1, 0)
        words = subject.words[:_TELLING_WORDS]
        start = max(min(subject.first - piece.gone, since), oldest)
        holding = piece.holding([word.slot for word in words], start, post)
        # A post is evidence once: each word adds its surprise for the posts that no stronger word is in.
        own = (holding & (holding.cumsum(axis=0) == 1)).sum(axis=1) / holding.sum(axis=1).clip(1)
        strength = math.fsum(word.surprise * part for word, part in zip(words, own.tolist(), strict=True))
        if strength <= subject.surprise:
            return None
        subject.surprise, subject.risen = strength, piece.gone + post
        if self.founded - subject.number <= len(self.past):
            self.past[subject.number - self.founded][1] = strength
        if words[0].slot == found.slot[token] and subject.first - piece.gone >= oldest:
            if subject.outstanding_at is None and start < subject.first - piece.gone:
                subject.first, subject.started_at = piece.gone + start, int(posts.starts[start])
            share = float(holding[0, since - start :].mean())
            subject.follow(words[0].slot, share, float(found.usual_share[token]))
        if subject.outstanding_at is not None or strength < subject.threshold:
            return None
        subject.outstanding_at = int(posts.known[post])
        times = subject.started_at, subject.outstanding_at
        before_from = min(int(posts.starts[oldest]), subject.started_at)
        return Alarm(*times, bool(subject.terms), subject.doublings, subject.margin, before_from)


@dataclass
class _Piece:
    """The posts of one `feed`, after the `gone` that came before them."""

    posts: Posts
    bounds: Ints
    found: Surprises
    gone: int

    def holding(self, slots: list[int], first: int, last: int) -> NDArray[np.bool_]:
        """For each slot, which of these posts hold it."""
        tokens = slice(self.bounds[first], self.bounds[last + 1])
        posts, said = self.found.post[tokens], self.found.slot[tokens]
        holding = np.zeros((len(slots), last + 1 - first), np.bool_)
        for row, slot in zip(holding, slots, strict=True):
            row[posts[said == slot] - first] = True
        return holding

    def count(self, subject: Subject) -> None:
        posts = self.posts
        subject.count(self.gone, self.bounds, self.found.slot, posts.stands_for, posts.scores, posts.ends)
