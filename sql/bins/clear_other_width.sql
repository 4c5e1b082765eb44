DELETE FROM bins WHERE topic = $topic;
DELETE FROM keyword_bins WHERE topic = $topic;
