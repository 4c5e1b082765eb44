-- name: candidates
-- Changes whose explanation is missing, or may rest on something that changed from $since on.
SELECT
    change_id, signal, direction, before_from, started_at, after_until,
    volume_before, volume_after, sentiment_before, sentiment_after, basis,
    -- A change close behind another has a short "before": enough for a rate, too little for words.
    least(before_from, to_timestamp(2 * epoch(started_at) - epoch(after_until))) AS words_from,
    coalesce(words_from < (SELECT expired_before FROM topics WHERE topic = $topic), false) AS posts_expired
FROM changes
LEFT JOIN (SELECT topic, change_id, basis FROM explanations) USING (topic, change_id)
WHERE topic = $topic
  AND (basis IS NULL OR $since::TIMESTAMPTZ IS NULL OR greatest(after_until, detected_at, ended_at) >= $since)
ORDER BY started_at, change_id

-- name: census
-- Decimals, because a sum of doubles depends on the order of the rows.
SELECT
    posted_at >= $started_at AS after,
    count(*) AS posts,
    avg(positive::DECIMAL(9, 6)) AS positive,
    avg(negative::DECIMAL(9, 6)) AS negative,
    avg(score::DECIMAL(18, 6)) AS score,
    avg((score * score)::DECIMAL(18, 6)) AS squared_score,
    bit_xor(tiebreak) AS checksum
FROM counted_posts
WHERE topic = $topic AND posted_at >= $since AND posted_at < $after_until
GROUP BY ALL

-- name: counted_terms
SELECT
    term,
    coalesce(sum(texts - error) FILTER (slice_start < $split), 0)::DOUBLE AS before,
    coalesce(sum(texts - error) FILTER (slice_start >= $split), 0)::DOUBLE AS after
FROM term_counts
WHERE topic = $topic AND slice_start >= $since AND slice_start < $until
GROUP BY term
ORDER BY before + after DESC, term
LIMIT 5000

-- name: counted_totals
SELECT count(*) FILTER (slice_start < $split), count(*) FILTER (slice_start >= $split)
FROM counted_texts
WHERE topic = $topic AND slice_start >= $since AND slice_start < $until

-- name: drop_orphans
DELETE FROM explanations
WHERE topic = $topic AND change_id NOT IN (SELECT change_id FROM changes WHERE topic = $topic);

DELETE FROM quotes
WHERE topic = $topic AND change_id NOT IN (SELECT change_id FROM changes WHERE topic = $topic);

-- name: expire
DELETE FROM quotes WHERE topic = $topic AND posted_at < $before;

-- Counts hold no text, and stay as long as the posts that they count.
DELETE FROM term_counts
WHERE topic = $topic AND slice_start < (SELECT expired_before FROM topics WHERE topic = $topic);

DELETE FROM counted_texts
WHERE topic = $topic AND slice_start < (SELECT expired_before FROM topics WHERE topic = $topic);

-- name: forget
-- By text alone: a repost of a forgotten post says the same.
DELETE FROM quotes WHERE topic = $topic AND text_key IN (SELECT text_key FROM forgotten_posts)

-- name: merge_counts
-- Space-Saving, a batch at a time. A term that is new to a full slice may have been evicted from it,
-- so it starts from the slice's smallest count, which is also its error.
CREATE OR REPLACE TEMP TABLE merged_counts AS
WITH stored AS (
    SELECT slice_start, term, texts, error
    FROM term_counts
    WHERE topic = $topic AND slice_start BETWEEN $first AND $last
      AND slice_start IN (SELECT slice_start FROM arrived_counts)
), floors AS (
    SELECT slice_start, min(texts) AS floor FROM stored GROUP BY slice_start HAVING count(*) >= $capacity
), summed AS (
    SELECT
        slice_start,
        term,
        coalesce(stored.texts, floor, 0) + coalesce(arrived_counts.texts, 0) AS texts,
        coalesce(stored.error, floor, 0) AS error
    FROM stored
    FULL JOIN arrived_counts USING (slice_start, term)
    LEFT JOIN floors USING (slice_start)
)
SELECT * FROM summed
QUALIFY row_number() OVER (PARTITION BY slice_start ORDER BY texts DESC, term) <= $capacity;

DELETE FROM term_counts
WHERE topic = $topic AND slice_start BETWEEN $first AND $last
  AND slice_start IN (SELECT slice_start FROM merged_counts);

INSERT INTO term_counts
SELECT $topic, slice_start, term, texts, error FROM merged_counts ORDER BY slice_start, term;

DROP TABLE merged_counts;

INSERT INTO counted_texts SELECT $topic, slice_start, text_key FROM unseen_texts ORDER BY slice_start;

-- name: sample
-- tiebreak is a hash of the post, so the lowest ones are a fair sample, and always the same one.
-- Its halves are folded together because copies of one text share its top bit.
SELECT posted_at, text_key, author, left(text, $characters) AS text, score
FROM counted_posts
WHERE topic = $topic AND posted_at >= $since AND posted_at < $until
ORDER BY xor(tiebreak >> 32, tiebreak & 4294967295), tiebreak, posted_at
LIMIT $size

-- name: save
DELETE FROM explanations WHERE topic = $topic AND change_id IN (SELECT change_id FROM new_explanations);

INSERT INTO explanations BY NAME
SELECT $topic AS topic, * EXCLUDE (quotes) FROM new_explanations;

-- NULL quotes: the text has expired, and the quotes that are left stay.
DELETE FROM quotes
WHERE topic = $topic AND change_id IN (SELECT change_id FROM new_explanations WHERE quotes IS NOT NULL);

INSERT INTO quotes BY NAME
SELECT $topic AS topic, change_id, unnest(quotes, recursive := true) FROM new_explanations;

-- name: stored_words
SELECT rising, fading, score_words, cloud_before, cloud_after
FROM explanations
WHERE topic = $topic AND change_id = $change_id

-- name: unseen_texts
SELECT slice_start, text_key
FROM arrived_texts
ANTI JOIN (
    SELECT slice_start, text_key FROM counted_texts WHERE topic = $topic AND slice_start BETWEEN $first AND $last
) USING (slice_start, text_key)
