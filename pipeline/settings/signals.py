"""What detectors can watch, and the kind of change that a move in each makes."""

KEYWORD = "keyword:"
SHARES = ("positive", "neutral", "negative")
SIGNALS = ("volume", "sentiment", *SHARES)
SUBJECT = "subject"


def is_count(signal: str) -> bool:
    return signal == "volume" or signal.startswith(KEYWORD)


def kind_of(signal: str) -> str:
    """The value of `changes.signal`."""
    return SUBJECT if signal == SUBJECT else "volume" if is_count(signal) else "sentiment"


def rises_with(signal: str) -> bool:
    """Whether its kind goes up when it does."""
    return signal != "negative"
