INSERT INTO state_arrays BY NAME
SELECT $topic AS topic, $version AS version, *
FROM new_arrays
