-- name: create_version
CREATE TABLE IF NOT EXISTS format_version (version INTEGER NOT NULL, applied_at TIMESTAMPTZ NOT NULL)

-- name: macros
-- The start, in seconds from 1970, of the bin that holds a moment.
CREATE TEMP MACRO grid_second(moment, width) AS epoch_us(moment) // (width::BIGINT * 1000000) * width::BIGINT;

-- Adding floats depends on their order. Adding whole billionths does not.
CREATE TEMP MACRO exact_mean(value) AS sum((value * 1e9)::BIGINT) / count(value) / 1e9;
CREATE TEMP MACRO exact_weighted_mean(value, weight) AS
    sum((value * 1e9)::HUGEINT * weight) / nullif(sum(weight), 0) / 1e9;

-- A message without the cells that it quotes.
CREATE TEMP MACRO without_values(message) AS regexp_replace(message, '(?s)(^|\s)["''“].*["''”]', '\1…');

-- Other headlines are wording that several texts share. That of a reposted text is its opening.
CREATE TEMP MACRO unquoted(line) AS regexp_replace(line, 'Reposted: “.*”', 'Many reposts of one text', 'g');

CREATE TEMP MACRO binned_posts(name, width, since, until) AS TABLE
SELECT to_timestamp(second) AS bin_start, * EXCLUDE (second)
FROM (
    SELECT
        grid_second(posted_at, width) AS second,
        count(*) AS posts,
        count(score) AS scored,
        count(DISTINCT text_key) FILTER (score IS NOT NULL) + count(*) - count(score) AS texts,
        count(*) FILTER (repost) AS reposts,
        exact_mean(score) AS score,
        exact_mean(positive) AS positive,
        exact_mean(neutral) AS neutral,
        exact_mean(negative) AS negative,
        min(posted_at) AS first_at,
        max(posted_at) AS last_at
    FROM counted_posts
    WHERE topic = name AND posted_at >= since AND posted_at < until
    GROUP BY second
);

-- name: session
SET TimeZone = 'UTC';
SET enable_progress_bar = false;

-- name: set_version
INSERT INTO format_version VALUES ($version, now())

-- name: version
SELECT coalesce(max(version), 0) FROM format_version
