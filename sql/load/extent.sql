SELECT min(posted_at), max(posted_at), count(*) FILTER (has_id) FROM incoming
