DELETE FROM explanations WHERE topic = $topic AND change_id IN (SELECT change_id FROM new_explanations);

INSERT INTO explanations BY NAME
SELECT $topic AS topic, * EXCLUDE (quotes) FROM new_explanations;

-- NULL quotes: the text has expired, and the quotes that are left stay.
DELETE FROM quotes
WHERE topic = $topic AND change_id IN (SELECT change_id FROM new_explanations WHERE quotes IS NOT NULL);

INSERT INTO quotes BY NAME
SELECT $topic AS topic, change_id, unnest(quotes, recursive := true) FROM new_explanations;
