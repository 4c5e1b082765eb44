"""Each network's records as posts, for files and live pulls alike.

A network's module has `NAME`, `recognises(record)` and `posts(record)`. `posts` takes one decoded record or
a whole reply, and returns nothing for a record that is not a post.
"""
