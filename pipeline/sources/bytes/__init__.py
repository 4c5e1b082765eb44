"""Step 1: from a path to text. Folders, archives, compression and encodings."""
