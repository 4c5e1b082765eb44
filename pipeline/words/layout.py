"""The bits of a code, from the lowest: a spelling, its word, a mark for a handle, and the word before.

Each is a short hash. All forms of a word ("crash", "Crashes") have the same one of the SLOTS.
"""

SPELLING_BITS, WORD_BITS = 8, 16
SLOTS = 1 << WORD_BITS
HANDLE = 1 << WORD_BITS + SPELLING_BITS
PREVIOUS_UNIT, PREVIOUS_VALUES = 2 * HANDLE, 128

# Masks.
WORD = SLOTS - 1 << SPELLING_BITS
SPELT_WORD = PREVIOUS_UNIT - 1
PREVIOUS = (PREVIOUS_VALUES - 1) * PREVIOUS_UNIT

# A post's language is a number below this.
LANGUAGE_NUMBERS = 64

# A spelling names a subject, or outlives its texts, only once this many people have used it.
SPELT_ALIKE = 3
