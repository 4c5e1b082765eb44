DELETE FROM checkpoints WHERE topic = $topic AND saved_for > $at;
DELETE FROM cusum_curves WHERE topic = $topic AND bin_start >= $at;
DELETE FROM detections WHERE topic = $topic AND greatest(detected_at, window_end) > $at AND detected_at > $origin;

UPDATE detections
SET ended_at = NULL, closed_at = NULL, closing_margin = NULL
WHERE topic = $topic AND closed_at > $at;

UPDATE cross_checks SET stale = true WHERE topic = $topic AND read_until > $at AND NOT stale;
