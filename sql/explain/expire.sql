DELETE FROM quotes WHERE topic = $topic AND posted_at < $before;

-- Counts hold no text, and go only when nothing can be explained from them again.
DELETE FROM term_counts
WHERE topic = $topic AND slice_start < (SELECT frozen_before FROM topics WHERE topic = $topic);

DELETE FROM counted_texts
WHERE topic = $topic AND slice_start < (SELECT frozen_before FROM topics WHERE topic = $topic);
