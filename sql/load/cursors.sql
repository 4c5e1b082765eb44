SELECT source, cursor FROM sources WHERE topic = $topic AND cursor IS NOT NULL
