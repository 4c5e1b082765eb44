DELETE FROM quotes WHERE topic = $topic AND posted_at < $before;

-- Counts hold no text, and stay as long as the posts that they count.
DELETE FROM term_counts
WHERE topic = $topic AND slice_start < (SELECT expired_before FROM topics WHERE topic = $topic);

DELETE FROM counted_texts
WHERE topic = $topic AND slice_start < (SELECT expired_before FROM topics WHERE topic = $topic);
