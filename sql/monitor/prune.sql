DELETE FROM checkpoints WHERE topic = $topic AND saved_for < $before;
DELETE FROM cusum_curves WHERE topic = $topic AND bin_start < $before;
