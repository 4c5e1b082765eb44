SELECT coalesce(max(bin_seconds), 0) FROM topics WHERE topic = $topic
