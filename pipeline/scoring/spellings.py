"""How models and listening tools write a label."""

import re

# Each label's score. "Mixed" is a tool's word for praise and blame together.
_SCORES = {"negative": -1.0, "neutral": 0.0, "mixed": 0.0, "positive": 1.0}
_SPELLINGS = {
    "negative": "neg|negativ[eoa]?|n[eé]gati[ef]f?|unfavou?rable|bearish|bad|detractor|dissatisfied",
    "neutral": "neu|neut|neutra+l|neutr[eoa]|netral|passive",
    "mixed": "mixed|ambivalent|balanced",
    "positive": "pos|positiv[eoa]?|positie?f|favou?rable|bullish|good|promoter|satisfied",
}
_MILD, _STRONG = "somewhat|slightly|mildly|moderately|weakly|mostly", "very|strongly|extremely|highly"


def label_score(written: str) -> float | None:
    """-1 for "Negative", 0.5 for "somewhat_positive", and None for what is no label."""
    words = " ".join(re.split(r"[\s_-]+", written.strip().lower()))
    for label, spellings in _SPELLINGS.items():
        if found := re.fullmatch(rf"(?:({_MILD}) |(?:{_STRONG}) )?(?:{spellings})", words):
            return _SCORES[label] / (2 if found[1] else 1)
    return None
