SELECT since, until FROM silences WHERE topic = $topic ORDER BY since
