"""Read the word lists that dependencies and NLTK's data folder hold, without importing their packages."""

from importlib.util import find_spec
from pathlib import Path

from pipeline.errors import MoodshiftError


def package_file(package: str, name: str) -> Path:
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise MoodshiftError(f"The {package} package is missing. Install it with: pip install {package}")
    return Path(spec.origin).parent / name


def _tab_separated(path: Path) -> dict[str, float]:
    rows = (line.split("\t", 2) for line in path.read_text(encoding="utf-8").splitlines() if line)
    return {row[0]: float(row[1]) for row in rows}


def vader() -> dict[str, float]:
    """Words and emoticons, from -4 to 4."""
    return _tab_separated(package_file("vaderSentiment", "vader_lexicon.txt"))


def afinn() -> dict[str, float]:
    """Words and a few phrases, from -5 to 5."""
    return _tab_separated(package_file("afinn", "data/AFINN-en-165.txt"))
