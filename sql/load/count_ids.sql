SELECT
    (SELECT count(*) FROM (SELECT DISTINCT id_key, posted_at, content_key FROM incoming WHERE has_id)),
    (SELECT count(*) FROM (SELECT DISTINCT id_key FROM incoming WHERE has_id))
