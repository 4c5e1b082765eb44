DELETE FROM bins WHERE topic = $topic AND bin_start < $before;
DELETE FROM keyword_bins WHERE topic = $topic AND bin_start < $before;
