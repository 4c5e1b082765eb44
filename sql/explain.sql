-- name: candidates
-- Changes whose explanation is missing, or may rest on something that changed from $since on.
WITH placed AS (
    SELECT
        *,
        started_at - to_microseconds(epoch_us(after_until) - epoch_us(started_at)) AS as_long_before,
        CASE WHEN max(after_until) OVER earlier > as_long_before
            THEN greatest(max(started_at) OVER earlier, as_long_before)
        END AS earlier_from
    FROM changes
    WHERE topic = $topic
    WINDOW earlier AS (ORDER BY started_at, change_id ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
), leading_subjects AS (
    SELECT
        change_id,
        {
            'terms': terms, 'posts': posts, 'share': share, 'usual_share': usual_share,
            'seconds': epoch(coalesce(subjects.ended_at, after_until)) - epoch(subjects.started_at)
        } AS subject
    FROM subjects
    JOIN changes USING (topic, change_id)
    WHERE topic = $topic AND signal = 'subject' AND len(terms) > 0
    QUALIFY row_number() OVER (
        PARTITION BY change_id ORDER BY subjects.started_at <> changes.started_at, posts DESC, terms
    ) = 1
), joined_subjects AS (
    SELECT
        change_id,
        first(terms ORDER BY margin DESC, terms) AS joined_terms,
        max(greatest(revised_at, coalesce(subjects.ended_at, 'infinity'))) AS joined_until
    FROM subjects
    JOIN changes USING (topic, change_id)
    WHERE topic = $topic AND signal <> 'subject' AND subjects.started_at <= changes.detected_at
    GROUP BY change_id
)
SELECT
    change_id, signal, direction, started_at, after_until, earlier_from, subject, joined_terms,
    volume_before, volume_after, sentiment_before, sentiment_after, basis,
    basis IS NOT NULL AND headline IS NULL AS from_1_0,
    coalesce(started_at < expired_before, false) AS posts_expired,
    posts_expired OR coalesce(started_at < text_expired_before, false) AND NOT EXISTS (
        FROM counted_texts
        WHERE topic = $topic AND slice_start > started_at - INTERVAL 1 MINUTE AND slice_start < after_until
    ) AS text_expired
FROM placed
LEFT JOIN leading_subjects USING (change_id)
LEFT JOIN joined_subjects USING (change_id)
LEFT JOIN (SELECT topic, change_id, basis, headline FROM explanations) USING (topic, change_id)
LEFT JOIN topics USING (topic)
WHERE headline IS NULL OR $since::TIMESTAMPTZ IS NULL
    OR greatest(after_until, detected_at, ended_at, joined_until) >= date_trunc('minute', $since::TIMESTAMPTZ)
ORDER BY started_at, change_id

-- name: drop_orphans
DELETE FROM explanations
WHERE topic = $topic AND change_id NOT IN (SELECT change_id FROM changes WHERE topic = $topic);

DELETE FROM quotes
WHERE topic = $topic AND change_id NOT IN (SELECT change_id FROM changes WHERE topic = $topic);

-- name: hours
SELECT epoch_ms(bin_start) // 3600000 AS hour, posts
FROM rollups
WHERE topic = $topic AND bin_seconds = 3600
ORDER BY hour

-- name: importances
SELECT
    change_id, rarity, least(first_at, min(started_at) OVER ()), started_at, after_until, importance
FROM changes
JOIN explanations USING (topic, change_id)
LEFT JOIN topics USING (topic)
WHERE topic = $topic
ORDER BY started_at, change_id

-- name: index
SELECT epoch_us(posted_at) AS time, tiebreak, coalesce(author_key + 1, 0)::UBIGINT AS author
FROM counted_posts
WHERE topic = $topic AND posted_at >= $since AND posted_at < $until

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

-- name: posts
-- All files are one source: which file a post came in is an accident of its arrival.
WITH origins AS (
    SELECT batch_id, any_value(if(regexp_matches(source, '^[a-z][a-z_]*: '), source, 'files')) AS source
    FROM batches
    WHERE topic = $topic AND stored > 0 AND last_at >= $since AND first_at < $until
    GROUP BY batch_id
)
SELECT
    row, posted_at, text_key, author, left(text, $characters) AS text, url, lang, score, repost, source,
    coalesce(author_key + 1, 0)::UBIGINT AS author_key, text IS NOT NULL AS quotable
FROM counted_posts
JOIN wanted_posts ON wanted_posts.tiebreak = counted_posts.tiebreak AND time = epoch_us(posted_at)
LEFT JOIN origins USING (batch_id)
WHERE topic = $topic AND posted_at >= $since AND posted_at < $until

-- name: save
DELETE FROM explanations WHERE topic = $topic AND change_id IN (SELECT change_id FROM new_explanations);

INSERT INTO explanations BY NAME
SELECT $topic AS topic, * EXCLUDE (quotes) FROM new_explanations;

-- NULL quotes: the text has expired, and the quotes that are left stay.
DELETE FROM quotes
WHERE topic = $topic AND change_id IN (SELECT change_id FROM new_explanations WHERE quotes IS NOT NULL);

INSERT INTO quotes BY NAME
SELECT $topic AS topic, change_id, unnest(quotes, recursive := true) FROM new_explanations;

-- name: save_rarities
UPDATE explanations
SET rarity = new_rarities.rarity
FROM new_rarities
WHERE topic = $topic AND explanations.change_id = new_rarities.change_id

-- name: stand_ins
-- Where only counts were kept, each word of a minute is dealt to as many of its texts as held it.
WITH wanted AS (
    SELECT row, date_trunc('minute', posted_at) AS slice_start, text_key FROM posts_without_text
), seats AS (
    SELECT
        slice_start, text_key,
        row_number() OVER (PARTITION BY slice_start ORDER BY text_key) AS seat,
        count(*) OVER (PARTITION BY slice_start) AS seats
    FROM counted_texts
    WHERE topic = $topic AND slice_start IN (SELECT slice_start FROM wanted)
), words AS (
    SELECT slice_start, term, texts - error AS texts, (md5_number_lower(term) % 1000003)::BIGINT AS first_seat
    FROM term_counts
    WHERE topic = $topic AND slice_start IN (SELECT slice_start FROM wanted)
)
SELECT row, coalesce(string_agg(term, ', ' ORDER BY term), '') AS stand_in
FROM wanted
JOIN seats USING (slice_start, text_key)
LEFT JOIN words ON words.slice_start = wanted.slice_start AND (seat + first_seat) % seats < texts
GROUP BY row

-- name: stored
SELECT * EXCLUDE (topic, rarity) FROM explanations WHERE topic = $topic AND change_id = $change_id

-- name: totals
-- Decimals, because a sum of doubles depends on the order of the rows.
SELECT
    count(*) AS posts,
    avg(positive::DECIMAL(9, 6)) AS positive,
    avg(negative::DECIMAL(9, 6)) AS negative,
    greatest(avg((score * score)::DECIMAL(18, 6)) - avg(score::DECIMAL(18, 6)) ** 2, 0) AS score_variance
FROM counted_posts
WHERE topic = $topic AND posted_at >= $started_at AND posted_at < $after_until

-- name: unseen_texts
SELECT slice_start, text_key
FROM arrived_texts
ANTI JOIN (
    SELECT slice_start, text_key FROM counted_texts WHERE topic = $topic AND slice_start BETWEEN $first AND $last
) USING (slice_start, text_key)
