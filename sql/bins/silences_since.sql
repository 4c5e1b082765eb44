SELECT since, until FROM silences WHERE topic = $topic AND until >= $since
