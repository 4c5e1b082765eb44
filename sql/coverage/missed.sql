SELECT source, since, until, reason FROM missed WHERE topic = $topic
