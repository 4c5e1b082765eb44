-- name: add
INSERT INTO word_codes SELECT $topic, posted_at, serial, brief, language, codes FROM coded_posts ORDER BY posted_at

-- name: add_spellings
-- A spelling that names a subject was used by enough people within a few hundred posts, so only the
-- posts near the new ones need be searched. The words of one reposted text stay unreadable.
INSERT INTO spellings
WITH unspelt AS (
    SELECT code, term FROM used_spellings ANTI JOIN (FROM spellings WHERE topic = $topic) USING (code)
), near AS MATERIALIZED (
    (FROM word_codes WHERE topic = $topic AND posted_at < $first ORDER BY posted_at DESC LIMIT $near)
    UNION ALL (FROM word_codes WHERE topic = $topic AND posted_at BETWEEN $first AND $last)
    UNION ALL (FROM word_codes WHERE topic = $topic AND posted_at > $last ORDER BY posted_at LIMIT $near)
), uses AS (
    SELECT unnest(codes) AS code, coalesce(author_key, -1 - serial) AS person, text_key, brief
    FROM counted_posts JOIN near USING (topic, posted_at, serial)
    WHERE topic = $topic
)
SELECT $topic, code, term
FROM uses JOIN unspelt USING (code)
GROUP BY code, term
HAVING count(DISTINCT person) >= $people AND (min(text_key) < max(text_key) OR bool_or(brief))

-- name: first_with_text
SELECT min(posted_at) FROM counted_posts WHERE topic = $topic AND posted_at < $before AND text IS NOT NULL

-- name: sample
-- The posts that became known in (since, until], or a draw of them. A post with only a date is known when
-- its day is over. More posts can only push one out of the draw, never into it.
WITH hours AS (
    SELECT epoch_us(posted_at) // 3600000000 AS hour, count(*) AS posts
    FROM counted_posts
    WHERE topic = $topic AND posted_at >= $counted_from AND posted_at < $until_at
    GROUP BY hour
), days AS (
    SELECT hour, sum(posts) OVER (ORDER BY hour RANGE BETWEEN 24 PRECEDING AND 1 PRECEDING)::BIGINT AS day_before
    FROM hours
), timed AS (
    SELECT
        posted_at, serial, tiebreak,
        epoch_us(posted_at) // 1000000 AS second,
        second - (second % $tick + $tick) % $tick AS starts,
        (coalesce(rounded_seconds, 1) + $tick - 1) // $tick AS ticks,
        starts + least(ticks * $tick, $longest_wait) AS known,
        -- Copies of a text can share a tiebreak, so the time is mixed in.
        xor(tiebreak >> 32, (second & 1048575)::UBIGINT * 2246822519 % 4294967296) / 4294967296 AS lot,
        least($most_a_day / greatest(day_before, 1), 1) AS chance
    FROM counted_posts
    LEFT JOIN days ON hour = epoch_us(posted_at) // 3600000000
    WHERE topic = $topic AND posted_at >= $waiting_from AND posted_at < $until_at
        AND (rounded_seconds IS NOT NULL OR posted_at >= $since_at)
), drawn AS (
    SELECT
        *,
        count(*) OVER (PARTITION BY starts, ticks) AS posts,
        least($most_a_tick * ticks, $most_at_once, posts) AS taken
    FROM timed
    WHERE known > $since AND known <= $until AND lot < chance
    QUALIFY row_number() OVER (PARTITION BY starts, ticks ORDER BY lot, posted_at, tiebreak) <= taken
)
SELECT
    drawn.posted_at, drawn.serial, content_key, starts, known, posts / taken / chance AS stands_for,
    coalesce(author_key, -1) AS person, score, author, text[:$characters] AS text, brief, language, codes
FROM (FROM counted_posts WHERE topic = $topic AND posted_at >= $waiting_from AND posted_at < $until_at) AS stored
JOIN drawn USING (posted_at, serial)
LEFT JOIN (FROM word_codes WHERE topic = $topic AND posted_at >= $waiting_from AND posted_at < $until_at) AS coded
    USING (posted_at, serial)
ORDER BY known, drawn.posted_at, drawn.tiebreak

-- name: spellings
SELECT code, term FROM spellings WHERE topic = $topic AND code IN (SELECT code FROM wanted_codes)
