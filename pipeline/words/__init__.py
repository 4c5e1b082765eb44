"""The one tokeniser, for subjects and explanations. A post's terms depend on that post alone."""

from pipeline.words.function_words import VAGUE_WORDS
from pipeline.words.terms import nicknames, own_keys, spellings, terms_of
from pipeline.words.tokens import MAX_CHARACTERS, Kind, fold, release_of, words_of

__all__ = [
    "MAX_CHARACTERS",
    "VAGUE_WORDS",
    "Kind",
    "fold",
    "nicknames",
    "own_keys",
    "release_of",
    "spellings",
    "terms_of",
    "words_of",
]
