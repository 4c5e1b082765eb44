UPDATE topics SET revision = revision + 1 WHERE topic = $topic
