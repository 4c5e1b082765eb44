-- Make room for what follows a checkpoint of $days_fed days, whose verdicts are open from $open_from on.
DELETE FROM state_days
WHERE topic = $topic AND epoch(day) >= $open_from;

DELETE FROM state_graph
WHERE topic = $topic;

DELETE FROM state_arrays
WHERE topic = $topic AND (days_fed > $days_fed OR days_fed < $oldest_kept OR version != $version);
