SELECT * FROM anomalies WHERE started_at + INTERVAL 12 HOUR >= $since AND started_at + INTERVAL 12 HOUR < $until
