"""How much a file may ask of the reader. docs/files.md states each limit."""

MB = 1 << 20

BLOCK_BYTES = 8 * MB
CHUNK_ROWS = 100_000
SAMPLE_ROWS = 1000

LINE_BYTES = 32 * MB
QUOTED_BYTES = 4 * MB
COLUMNS = 20_000
REJECT_CHARACTERS = 100_000

ARCHIVE_DEPTH = 3
# Real exports shrink 5 to 30 times. Small files may shrink by any amount.
EXPANSION_RATIO = 500
EXPANSION_FREE_BYTES = 128 * MB

# These formats are parsed whole, so their size bounds the memory.
FEED_BYTES = 32 * MB
WORKBOOK_BYTES = 1024 * MB
SHEET_CELLS = 50_000_000
