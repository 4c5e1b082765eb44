-- By text alone: a repost of a forgotten post says the same.
DELETE FROM quotes WHERE topic = $topic AND text_key IN (SELECT text_key FROM forgotten_posts)
