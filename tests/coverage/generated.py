"""Generated times of posts, in hours from a Monday's midnight."""

from datetime import UTC, datetime, timedelta

import numpy as np

MONDAY = datetime(2025, 1, 6, tzinfo=UTC)
TEXTS = ["I love this train", "an awful delay", "the train is at the station", "a lovely ride"]


def arrivals(days, rate, seed=0):
    """`rate` gives posts an hour, for an array of hours."""
    dice, minutes = np.random.default_rng(seed), np.arange(round(days * 1440)) / 60
    hours = np.repeat(minutes, dice.poisson(np.broadcast_to(rate(minutes), minutes.shape) / 60))
    return np.sort(hours + dice.random(len(hours)) / 60)


def daily(an_hour):
    return lambda hours: an_hour * (1 - 0.8 * np.cos((hours - 3) * np.pi / 12))


def office(an_hour, days_a_week=7):
    return lambda hours: an_hour * (hours % 24 >= 9) * (hours % 24 < 17) * (hours // 24 % 7 < days_a_week)


def without(hours, since, until, but=0):
    """A collector stops, and lets `but` posts through."""
    inside = np.flatnonzero((hours >= since) & (hours < until))
    kept = inside[np.linspace(0, len(inside) - 1, but + 2).astype(int)[1:-1]] if len(inside) else inside
    return np.delete(hours, np.setdiff1d(inside, kept))


def moment(hour):
    return MONDAY + timedelta(seconds=int(hour * 3600))


def rows(hours, name="p"):
    dice = np.random.default_rng(len(hours))
    return [
        (f"{name}{n}", moment(hour).isoformat(), f"rider{dice.integers(5000)}", f"{dice.choice(TEXTS)} {n}")
        for n, hour in enumerate(hours)
    ]
