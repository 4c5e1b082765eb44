"""The bits of a word's code: 16 for the word, 8 for its spelling, and above those a mark for a handle."""

WORD_BITS, SPELLING_BITS = 16, 8
WORDS = 1 << WORD_BITS
HANDLE = 1 << WORD_BITS + SPELLING_BITS

# A spelling names a subject, or outlives its texts, only once this many people have used it.
SPELT_ALIKE = 3
