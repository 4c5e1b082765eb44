"""Posts from files, in four steps: `bytes`, `records`, `columns` and `posts`. `files` takes them in turn."""
