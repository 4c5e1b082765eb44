"""The stories in a change: terms that turn up in the same posts, and the posts that hold them."""

from dataclasses import dataclass

import numpy as np

from pipeline.explain.change import Change
from pipeline.explain.corpus import MOSTLY, Flags, Floats, Side
from pipeline.explain.ranking import Term, are_variants
from pipeline.explain.sampling import Places

MOST_STORIES = 4
# Two groups of terms are one story if they meet in posts at least this often, against what chance would
# give. Within a story that is above 1, between stories near 0, and synonyms lie in between.
MIN_LIFT = 0.5
# Of the extra posts. Anything smaller is an aside.
MIN_SHARE = 0.1
# Some text is always being passed round, so one that is all of a story must do more.
MIN_REPOSTED_SHARE = 0.25


@dataclass(frozen=True)
class Story:
    terms: list[Term]
    held: Flags  # which of the change's sampled posts tell it
    posts: int
    share: float
    score: float | None


def stories_of(change: Change, terms: list[Term], own: Side, usual: Side, subject: Places) -> list[Story]:
    """That of the `subject` terms first, then by their best terms. Each post belongs to at most one."""
    if not terms:
        return []
    held = _holders(own, terms)
    leading = next((at for at, term in enumerate(terms) if {term.number, *term.replaces} & {*subject}), None)
    groups = sorted(
        _with_asides(_groups(held, own.weights), held, terms), key=lambda members: leading not in members
    )
    worth = np.zeros((len(terms), len(groups)))
    for column, members in enumerate(groups):
        worth[members, column] = [round(terms[member].rank) + 1 for member in members]
    told, usually = _assigned(held, worth), _assigned(_holders(usual, terms), worth)
    posts = own.shares(told) * change.posts
    # Where the volume stayed as it was, the extra posts are those that took the place of usual ones.
    extra = np.maximum(posts - usual.shares(usually) * min(change.expected, change.posts), 0)
    shares = extra / max(change.extra, extra.sum(), 1)
    stories = [
        Story(
            [terms[member] for member in members],
            told[:, column],
            round(posts[column]),
            round(float(shares[column]), 3),
            _mean(own.scores[told[:, column]]),
        )
        for column, members in enumerate(groups)
        if leading in members
        or (
            any(terms[member].sure for member in members)
            and shares[column] >= _least_share(own, told[:, column])
        )
    ]
    return [*stories[:1], *(story for story in stories[1:] if _is_worth_adding(change, own, story))][
        :MOST_STORIES
    ]


def _is_worth_adding(change: Change, own: Side, story: Story) -> bool:
    """One word tells nothing, and texts that went round at the time are no part of a subject."""
    if change.signal == "subject" and own.messages(story.held) < MOSTLY * story.held.sum():
        return False
    return sum(len(term.words) for term in story.terms) > 1


def _least_share(own: Side, posts: Flags) -> float:
    return MIN_SHARE if own.reposted(posts) is None else MIN_REPOSTED_SHARE


def _holders(side: Side, terms: list[Term]) -> Flags:
    """A post with "outage" tells the story of "login outage", where the pair stands in for the word."""
    numbers = np.unique([number for term in terms for number in (term.number, *term.replaces)])
    held = side.holders(numbers)
    columns = (held[:, numbers.searchsorted([term.number, *term.replaces])].any(axis=1) for term in terms)
    return np.column_stack(list(columns))


def _groups(held: Flags, weights: Floats) -> list[list[int]]:
    """Join the two groups that meet most, until no two meet enough. Each lists its best term first."""
    met = held.T @ (held * weights[:, None])
    counts = met.diagonal().copy()
    groups = [[term] for term in range(len(counts))]
    while len(groups) > 1:
        lift = np.triu(met * weights.sum() / np.outer(counts, counts), 1)
        first, second = np.unravel_index(lift.argmax(), lift.shape)
        if lift[first, second] < MIN_LIFT:
            break
        groups[first] = sorted(groups[first] + groups.pop(second))
        met[first] += met[second]
        met[:, first] += met[:, second]
        counts[first] += counts[second]
        left = np.arange(len(counts)) != second
        met, counts = met[left][:, left], counts[left]
    return groups


def _with_asides(groups: list[list[int]], held: Flags, terms: list[Term]) -> list[list[int]]:
    """A group is part of a better story if its posts mostly hold that one's terms, or it is named alike."""

    def belongs(members: list[int], story: list[int]) -> bool:
        posts = held[:, members].any(axis=1)
        return bool(held[posts][:, story].any(axis=1).mean() >= MOSTLY) or any(
            are_variants(terms[one[0]], terms[member])
            for one, other in ((members, story), (story, members))
            for member in other
        )

    stories: list[list[int]] = []
    for members in groups:
        if whole := next((story for story in stories if belongs(members, story)), None):
            whole[:] = sorted(whole + members)
        else:
            stories.append(members)
    return stories


def _assigned(held: Flags, worth: Floats) -> Flags:
    votes = held @ worth
    return np.asarray((np.arange(worth.shape[1]) == votes.argmax(axis=1)[:, None]) & (votes > 0))


def _mean(scores: Floats) -> float | None:
    scored = scores[~np.isnan(scores)]
    return round(float(scored.mean()), 3) if len(scored) else None
