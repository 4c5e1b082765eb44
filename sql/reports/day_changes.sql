-- A change that began earlier is news on the day it is found.
SELECT * FROM changes
WHERE (started_at >= $since AND started_at < $until) OR (detected_at >= $since AND detected_at < $until)
ORDER BY started_at, change_id
