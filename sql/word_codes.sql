-- name: add
INSERT INTO word_codes
SELECT $topic, posted_at, content_key, brief, language, codes FROM coded_posts ORDER BY posted_at

-- name: add_common_spellings
-- A spelling that names a subject was used by enough people within a few hundred posts, so only the
-- posts near the new ones need be searched.
INSERT INTO spellings
WITH unspelt AS (
    SELECT code, term FROM used_spellings ANTI JOIN (FROM spellings WHERE topic = $topic) USING (code)
), near AS (
    (FROM word_codes WHERE topic = $topic AND posted_at < $first ORDER BY posted_at DESC LIMIT $near)
    UNION ALL (FROM word_codes WHERE topic = $topic AND posted_at BETWEEN $first AND $last)
    UNION ALL (FROM word_codes WHERE topic = $topic AND posted_at > $last ORDER BY posted_at LIMIT $near)
), uses AS (
    SELECT unnest(codes) AS code, coalesce(author_key, -1 - serial) AS person
    FROM counted_posts JOIN near USING (topic, posted_at, content_key)
    WHERE topic = $topic
)
SELECT $topic, code, term
FROM uses JOIN unspelt USING (code)
GROUP BY code, term
HAVING count(DISTINCT person) >= $people

-- name: add_subjects_spellings
INSERT INTO spellings
SELECT $topic, code, term
FROM used_spellings
ANTI JOIN (FROM spellings WHERE topic = $topic) USING (code)
WHERE term IN (SELECT unnest(string_split(array_to_string(terms, ' '), ' ')) FROM subjects WHERE topic = $topic)

-- name: first_with_text
SELECT min(posted_at) FROM counted_posts WHERE topic = $topic AND posted_at < $before AND text IS NOT NULL

-- name: sample
-- The posts that became known in (since, until]: at most $most for each tick that their time covers, and
-- no more than $most_at_once. A post with only a date is known when its day is over.
WITH timed AS (
    SELECT
        posted_at, serial, tiebreak,
        epoch_us(posted_at) // 1000000 AS second,
        second - (second % $tick + $tick) % $tick AS starts,
        (coalesce(rounded_seconds, 1) + $tick - 1) // $tick AS ticks,
        starts + least(ticks * $tick, $longest_wait) AS known
    FROM counted_posts
    WHERE topic = $topic AND posted_at >= $waiting_from AND posted_at < $until_at
        AND (rounded_seconds IS NOT NULL OR posted_at >= $since_at)
), drawn AS (
    SELECT
        *,
        count(*) OVER (PARTITION BY starts, ticks) AS posts,
        least($most * ticks, $most_at_once, posts) AS taken
    FROM timed
    WHERE known > $since AND known <= $until
    -- Copies of a text can share a tiebreak, so the time is mixed in.
    QUALIFY row_number() OVER (
        PARTITION BY starts, ticks
        ORDER BY xor(tiebreak >> 32, (second & 1048575)::UBIGINT * 2246822519 % 4294967296), posted_at, tiebreak
    ) <= taken
)
SELECT
    drawn.posted_at, stored.content_key, starts, starts + ticks * $tick AS ends, known, posts / taken AS stands_for,
    coalesce(author_key, -1) AS person, score, author, text[:$characters] AS text, brief, language, codes
FROM (FROM counted_posts WHERE topic = $topic AND posted_at >= $waiting_from AND posted_at < $until_at) AS stored
JOIN drawn USING (posted_at, serial)
LEFT JOIN (FROM word_codes WHERE topic = $topic AND posted_at >= $waiting_from AND posted_at < $until_at) AS coded
    ON coded.posted_at = drawn.posted_at AND coded.content_key = stored.content_key
ORDER BY known, drawn.posted_at, drawn.tiebreak

-- name: spellings
SELECT code, term FROM spellings WHERE topic = $topic AND code IN (SELECT code FROM wanted_codes)
