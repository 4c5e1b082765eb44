-- tiebreak is a hash of the post, so the lowest ones are a fair sample, and always the same one.
-- Its halves are folded together because copies of one text share its top bit.
SELECT posted_at, text_key, author, left(text, $characters) AS text, score
FROM counted_posts
WHERE topic = $topic AND posted_at >= $since AND posted_at < $until
ORDER BY xor(tiebreak >> 32, tiebreak & 4294967295), tiebreak, posted_at
LIMIT $size
