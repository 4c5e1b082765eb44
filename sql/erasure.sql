-- Every table that holds a post's text, author, id or address is named here.
--
-- To declare a new copy, add statements with these names. All that share a prefix are run.
--   erase_TABLE      take out the posts in the temporary table `erasing`
--   redo_TABLE       drop words that may have come from those posts; the analysis works them out again
--   expire_TABLE     let go of the text of $topic from before $before
--   last_good_TABLE  clean the temporary table `last_good`: a held topic's rows from the previous history

-- name: digests_renewed
DELETE FROM stale_digests

-- name: digests_to_renew
INSERT INTO stale_digests VALUES (now())

-- name: erase_posts
UPDATE posts
SET post_id = NULL, author = NULL, text = NULL, url = NULL
FROM erasing
WHERE posts.topic = erasing.topic AND posts.serial = erasing.serial AND NOT is_copy;

-- A repost is someone else's act. Only what it repeats goes.
UPDATE posts
SET text = NULL, url = NULL
FROM erasing
WHERE posts.topic = erasing.topic AND posts.serial = erasing.serial AND is_copy;

-- name: erase_quotes
DELETE FROM quotes
USING erasing
WHERE quotes.topic = erasing.topic AND quotes.posted_at = erasing.posted_at AND quotes.text_key = erasing.text_key

-- name: erase_word_codes
-- A word stays readable only while three people's posts hold it, as in word_codes/add_spellings.
CREATE OR REPLACE TEMP TABLE erased_codes AS
SELECT DISTINCT topic, unnest(codes) AS code FROM word_codes SEMI JOIN erasing USING (topic, serial);

DELETE FROM word_codes USING erasing WHERE word_codes.topic = erasing.topic AND word_codes.serial = erasing.serial;

DELETE FROM spellings
USING (
    FROM erased_codes
    EXCEPT
    SELECT topic, code
    FROM (
        SELECT topic, unnest(codes) AS code, coalesce(author_key, -1 - serial) AS person, text_key, brief
        FROM word_codes JOIN counted_posts USING (topic, serial)
        WHERE topic IN (SELECT topic FROM erased_codes)
    )
    SEMI JOIN erased_codes USING (topic, code)
    GROUP BY topic, code
    HAVING count(DISTINCT person) >= 3 AND (min(text_key) < max(text_key) OR bool_or(brief))
) AS rare
WHERE spellings.topic = rare.topic AND spellings.code = rare.code;

-- name: expire_headlines
CREATE OR REPLACE TEMP TABLE quoting AS
SELECT change_id
FROM explanations
JOIN changes USING (topic, change_id)
WHERE topic = $topic AND started_at < $before AND contains(concat(headline, stories::VARCHAR), 'Reposted: “');

UPDATE explanations
SET
    headline = unquoted(headline),
    stories = [struct_update(story, headline := unquoted(story.headline)) FOR story IN stories]
WHERE topic = $topic AND change_id IN (FROM quoting);

INSERT INTO stale_digests SELECT now() FROM quoting LIMIT 1;

UPDATE outbox SET title = unquoted(title), body = unquoted(body)
WHERE topic = $topic AND contains(concat(title, body), 'Reposted: “') AND least(started_at, queued_at) < $before;

-- name: expire_messages
UPDATE batches SET note = without_values(note)
WHERE topic = $topic AND loaded_at < $before AND note <> without_values(note);

UPDATE problems SET message = without_values(message)
WHERE topic = $topic AND message <> without_values(message)
    AND run_id IN (SELECT run_id FROM runs WHERE started_at < $before);

UPDATE outbox SET body = without_values(body)
WHERE topic = $topic AND kind = 'blocked' AND queued_at < $before AND body <> without_values(body);

-- name: expire_posts
UPDATE topics
SET text_expired_before = greatest(text_expired_before, $before), revision = revision + 1
WHERE topic = $topic
    AND EXISTS (FROM posts WHERE topic = $topic AND posted_at < $before AND coalesce(text, author, post_id, url) IS NOT NULL);

UPDATE posts SET text = NULL, author = NULL, post_id = NULL, url = NULL
WHERE topic = $topic AND posted_at < $before AND coalesce(text, author, post_id, url) IS NOT NULL;

-- name: expire_quotes
DELETE FROM quotes WHERE topic = $topic AND posted_at < $before

-- name: expire_rejects
UPDATE rejects SET content = NULL, reason = without_values(reason)
WHERE topic = $topic AND least(posted_at, rejected_at) < $before
    AND (content IS NOT NULL OR reason <> without_values(reason))

-- name: last_good_changes
UPDATE last_good SET headline = NULL, summary = NULL, terms = NULL
WHERE (topic, change_id) NOT IN (SELECT (topic, change_id) FROM untouched_changes);

UPDATE last_good SET headline = unquoted(headline)
WHERE (topic, change_id) IN (SELECT (topic, change_id) FROM untouched_changes WHERE text_expired);

-- name: last_good_explanations
DELETE FROM last_good WHERE (topic, change_id) NOT IN (SELECT (topic, change_id) FROM untouched_changes);

UPDATE last_good SET stories = [struct_update(story, headline := unquoted(story.headline)) FOR story IN stories]
WHERE (topic, change_id) IN (SELECT (topic, change_id) FROM untouched_changes WHERE text_expired);

-- name: last_good_posts
-- Nothing is shown that the warehouse has let go of, for whatever reason.
UPDATE last_good SET post_id = NULL, author = NULL, text = NULL, url = NULL
WHERE coalesce(text, author, post_id, url) IS NOT NULL
    AND hash(topic, posted_at, post_id, author, text) NOT IN (
        SELECT hash(topic, posted_at, post_id, author, text)
        FROM posts
        WHERE topic IN (SELECT topic FROM last_good) AND posted_at >= (SELECT min(posted_at) FROM last_good)
    )

-- name: last_good_quotes
DELETE FROM last_good
WHERE NOT EXISTS (
    FROM posts
    WHERE posts.topic = last_good.topic AND posts.posted_at = last_good.posted_at
        AND posts.author IS NOT DISTINCT FROM last_good.author
        AND contains(posts.text, rtrim(last_good.text, '…'))
)

-- name: last_good_subjects
DELETE FROM last_good
USING topics
WHERE last_good.topic = topics.topic AND coalesce(ended_at, erased_from) >= erased_from

-- name: redo_digests
INSERT INTO stale_digests SELECT now() FROM erasing LIMIT 1

-- name: redo_explanations
-- Later changes too: the posts may have been part of what they were compared with.
DELETE FROM explanations
USING changes, topics, (SELECT topic, min(posted_at) AS since FROM erasing GROUP BY topic) AS erased
WHERE explanations.topic = changes.topic AND explanations.change_id = changes.change_id
    AND topics.topic = changes.topic AND erased.topic = changes.topic
    AND after_until > since AND started_at >= coalesce(text_expired_before, started_at);

CREATE OR REPLACE TEMP TABLE touched AS
SELECT
    topic, change_id, count(*) AS erased_nearby, count(*) FILTER (posted_at >= started_at) AS erased_after,
    bool_or(has_text AND posted_at >= started_at) AS has_text
FROM explanations
JOIN changes USING (topic, change_id)
JOIN erasing USING (topic)
WHERE posted_at >= explanations.before_from AND posted_at < after_until
    AND after_until > (SELECT min(posted_at) FROM erasing)
GROUP BY topic, change_id;

-- Where the text has gone, the words cannot be worked out again. They go only if these posts may have given half of
-- the uses of one. A word needs several texts, so one post alone never has.
DELETE FROM explanations
USING touched
WHERE explanations.topic = touched.topic AND explanations.change_id = touched.change_id AND (
    has_text OR erased_after > 1 AND 2 * erased_after >= coalesce(list_min([term.after FOR term IN rising]), 0) * posts_after
);

-- These hold rarer words, of which two posts may be the only source.
UPDATE explanations
SET
    cloud_before = [], cloud_after = [],
    fading = [term FOR term IN fading IF term.before * posts_before > 2 * erased_nearby],
    score_words = [term FOR term IN score_words IF term.before * posts_before + term.after * posts_after > 2 * erased_nearby]
FROM touched
WHERE explanations.topic = touched.topic AND explanations.change_id = touched.change_id AND erased_nearby > 1;

-- name: redo_outbox
-- An alert that still waits is written again from its change.
UPDATE outbox
SET title = concat(outbox.topic, ': ', coalesce(signal || ' ' || direction, kind)), body = 'See the report.'
FROM (SELECT topic, min(posted_at) AS since FROM erasing GROUP BY topic) AS erased
WHERE outbox.topic = erased.topic AND kind IN ('change', 'digest') AND queued_at >= since

-- name: redo_term_counts
-- Without the text, any term of their minute may have been theirs. A term goes once no use of it is certain.
UPDATE term_counts
SET error = error + posts
FROM (
    SELECT topic, to_timestamp(grid_second(posted_at, 60)) AS slice_start, count(DISTINCT text_key) AS posts
    FROM erasing
    GROUP BY ALL
) AS erased
WHERE term_counts.topic = erased.topic AND term_counts.slice_start = erased.slice_start;

DELETE FROM term_counts WHERE texts <= error AND topic IN (SELECT topic FROM erasing);

DELETE FROM counted_texts
USING erasing
WHERE counted_texts.topic = erasing.topic AND counted_texts.text_key = erasing.text_key
    AND slice_start = to_timestamp(grid_second(posted_at, 60));

-- name: redo_subjects
-- One that was found under other settings is not found again, so only those go that these posts may have named.
-- A word needs several people, so one post alone never has.
DELETE FROM subjects
WHERE rowid IN (
    SELECT subjects.rowid
    FROM subjects
    JOIN (
        SELECT topic, serial, posted_at FROM erasing
        UNION SELECT topic, serial, posted_at FROM posts WHERE hidden = 'forgotten'
    ) AS gone ON gone.topic = subjects.topic AND posted_at >= started_at AND posted_at < revised_at
    WHERE revised_at > (SELECT min(posted_at) FROM erasing WHERE erasing.topic = subjects.topic)
    GROUP BY subjects.rowid
    HAVING count(*) > 1
);

-- The saved state spells the words of the subjects under way.
DELETE FROM checkpoints
USING (SELECT topic, min(posted_at) AS since FROM erasing GROUP BY topic) AS erased
WHERE checkpoints.topic = erased.topic AND saved_for > since;

-- name: redo_topics
UPDATE topics
SET erased_from = least(erased_from, since)
FROM (SELECT topic, min(posted_at) AS since FROM erasing GROUP BY topic) AS erased
WHERE topics.topic = erased.topic

-- name: stale_digests
SELECT EXISTS (FROM stale_digests)

-- name: untouched_changes
CREATE OR REPLACE TEMP TABLE untouched_changes AS
SELECT DISTINCT topic, published.change_id, published.started_at < text_expired_before AS text_expired
FROM previous.changes AS published
JOIN topics USING (topic)
LEFT JOIN changes USING (topic, change_id)
WHERE erased_from IS NULL OR greatest(after_until, published.ended_at, published.detected_at) < erased_from
    AND after_until IS NOT NULL
