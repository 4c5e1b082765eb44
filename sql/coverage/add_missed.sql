-- An outage is reported anew by each pull that it spoils.
DELETE FROM missed WHERE topic = $topic AND source = $source AND since >= $since AND until <= $until;

INSERT INTO missed VALUES ($topic, $source, $since, $until, $reason);
