SELECT least(first_at, (SELECT min(first_at) FROM bins WHERE topic = $topic), now()) FROM topics WHERE topic = $topic
