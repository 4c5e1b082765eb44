"""A topic's own words."""

from pathlib import Path


def read_words(path: Path) -> dict[str, float]:
    rows = (line.rpartition(",") for line in Path(path).read_text(encoding="utf-8-sig").splitlines() if line)
    return {word: float(weight) for word, _, weight in rows}
