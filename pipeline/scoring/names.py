"""The names of the scorers and labels. Imports nothing heavy."""

SCORERS = ("social", "textblob", "vader", "afinn", "bing", "sentiwordnet")
LABELS = ("negative", "neutral", "positive")


def is_model_path(name: str) -> bool:
    """Whether `name` is meant as the path of a trained model, and not as a scorer's name."""
    return name not in SCORERS and any(mark in name for mark in "./\\")
