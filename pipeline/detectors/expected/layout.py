"""The model's constants, and the one record that holds all that it has learnt."""

from typing import NamedTuple

import numpy as np

from pipeline.durations import DAY, MINUTE, WEEK


class Rules(NamedTuple):
    """Every constant that decides what is a change. `benchmarks.constants` moves each in turn."""

    # Each moment is tested at many scales and real noise has long tails, so a test must be this many times
    # stricter than `false_alarms` alone would make it.
    caution: float = 50.0
    # A level is the typical one of this many strides: enough to outvote a burst, few enough to be recent.
    level_strides: float = 16.0
    # A level rests on at least this many posts, or is taken from a longer scale. It is then good to 15%.
    level_posts: float = 50.0
    # The wander of a rate, as a share of it, that is assumed until the topic has shown its own.
    assumed_noise: float = 0.2
    # Noise is learnt from departures cut at this many deviations, so that events teach it little.
    noise_clip: float = 1.5
    # Smaller moves are of no use to anyone, however sure: a factor in volume, and deviations of a score.
    least_factor: float = 1.3
    least_mood: float = 0.15
    # A change must be this many times the move that the topic's ordinary days reach, or it is one of them.
    over_ordinary: float = 1.7
    # A rate can double or halve within this many seconds at dawn and dusk. Until the rhythm is known,
    # a window of that length proves little.
    dawn: float = 7200.0


# A row sums up a stretch of time. It has four channels, each an amount and the base that it is divided by:
# people and posts over time (weighted by the rhythm), and scores over their number, by people and by posts.
PEOPLE, OPINION, POSTS, SCORE = range(4)
CHANNELS = 4
SQUARES, SECONDS, START = range(2 * CHANNELS, 2 * CHANNELS + 3)
SUMS, FIELDS = START, START + 1
# The signals are tested on the first two channels, and reported on the last two.
VOLUME, MOOD = PEOPLE, OPINION
AS_POSTED = 2

SCALES, STRIDES_KEPT = 16, 24
# Until this age a topic's rhythm is fitted each day, and is not trusted alone.
YOUNG = 3 * WEEK
SLOT = 30 * MINUTE
DAYS_KEPT = 56
SLOTS_A_DAY = DAY // SLOT

_ROW = (FIELDS,)
# `since` sums up all from the onset on, and `best` the part of it that departs most.
DEPARTURE = np.dtype(
    [
        *((name, "f8") for name in ("sign", "scale", "spread", "margin", "detected_at", "evidence")),
        *((name, "f8") for name in ("signal", "until", "is_open", "ended", "closed_at", "peak", "peak_at")),
        ("level", "f8", (CHANNELS,)),
        ("level_from", "f8"),
        ("since", "f8", _ROW),
        ("best", "f8", _ROW),
    ]
)
SCALE = np.dtype(
    [
        *((name, "f8") for name in ("stride", "threshold", "posts", "spread")),
        *((name, "i8") for name in ("reach", "closed")),
        ("strides", "f8", (STRIDES_KEPT, FIELDS)),  # the one still filling comes first
        ("level", "f8", (CHANNELS,)),
        ("noise", "f8", (CHANNELS, 2)),  # weight, weighted sum
        ("surprised_at", "f8", (2, 2)),  # by signal and direction
    ]
)
MODEL = np.dtype(
    [
        *((name, "f8") for name in ("clock", "seen_until", "last_post", "seen", "day", "next_forecast")),
        *(
            (name, "f8")
            for name in ("step", "last_tick", "grain", "grain_until", "rarity", "has_rhythm", "next_fit")
        ),
        ("scales", SCALE, (SCALES,)),
        ("open", DEPARTURE, (2,)),
        ("peaks", "f8", (2, 2, DAYS_KEPT)),  # by signal and direction, each day's largest move; -1 if unseen
        ("bars", "f8", (2, 2)),
        ("usual_rate", "f8"),
        ("rhythm", "f8", (7 * SLOTS_A_DAY,)),
        ("slots", "f8", (2, DAYS_KEPT * SLOTS_A_DAY)),  # people, and seconds seen
    ]
)
