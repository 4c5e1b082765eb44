INSERT INTO state_days BY NAME
SELECT $topic AS topic, * REPLACE (to_timestamp(day) AS day)
FROM new_days
