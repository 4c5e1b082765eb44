"""Sizes in plain words, the same in a summary and in the report."""

from pipeline.durations import DAY, HOUR, MINUTE, WEEK

_RATE_UNITS = (("a minute", 1), ("an hour", 60), ("a day", 1440), ("a week", 10_080), ("a month", 43_200))


def rate_unit(*per_minute: float | None) -> tuple[str, int]:
    """The shortest period in which these rates are whole posts, and its length in minutes."""
    rates = [rate for rate in per_minute if rate]
    for name, minutes in _RATE_UNITS:
        if not rates or (max(rates) * minutes >= 5 and min(rates) * minutes >= 0.5):
            return name, minutes
    return _RATE_UNITS[-1]


def amount(value: float) -> str:
    """A rate, to no more digits than mean something."""
    if value >= 10:
        return f"{float(f'{value:.3g}'):,.0f}"
    return f"{value:.2g}" if value >= 0.01 else "0"


def signed(score: float) -> str:
    """A score with its sign, and a true minus."""
    return f"{score:+.2f}".replace("-", "−") if round(score, 2) else "0.00"


def percent(share: float) -> str:
    return "<1%" if 0 < share < 0.005 else f"{share:.0%}"


def growth(before: float, after: float) -> str:
    """How much a rate moved, without its direction: "35%", "4.2-fold". Empty from or to nothing."""
    if not before or not after:
        return ""
    if after >= 2 * before:
        return f"{amount(after / before)}-fold"
    return f"{min(abs(after / before - 1), 0.99):.0%}"


def span(seconds: float) -> str:
    """A length of time, roughly."""
    for name, size in (("year", 365 * DAY), ("week", WEEK), ("day", DAY), ("hour", HOUR), ("minute", MINUTE)):
        if seconds >= 2 * size or seconds == size:
            return counted(round(seconds / size), name)
    return counted(round(seconds), "second")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."


def origin(kind: str, name: str) -> str:
    """Where posts came from: "new authors", "posts in German", or a source's name."""
    if kind == "language":
        from pycld2 import LANGUAGES

        names = (english.title() for english, code in LANGUAGES if code == name)
        return f"posts in {next(names, name)}"
    return f"{name} authors" if kind == "authors" else name
