SELECT source, since, until FROM coverage WHERE topic = $topic ORDER BY source, since
